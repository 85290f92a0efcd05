"""The benchmark's figures."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from narrows.evaluation.sweep.output.comparison import MEASURES
from narrows.evaluation.sweep.output.tables import GROUP, METHOD, OUTCOMES, labels
from narrows.evaluation.sweep.suites import gap_width
from narrows.evaluation.sweep.trials import Row

_COLOURS = ("#009e73", "#b2df8a", "#d55e00", "#cc79a7", "#56b4e9", "#e69f00", "#f0e442", "#0072b2", "#777777")
"""One for each outcome, and apart for the colour-blind too."""


FORMATS = "png", "pdf", "svg"
"""Of a figure that is meant for a publication."""


def write_plots(summary: Sequence[Row], comparisons: Sequence[Row], robot_width: float, folder: Path) -> list[str]:
    """Draw the outcomes, and the gaps and the comparisons if there are any. Returns the names of the PNG files."""
    figures = {"outcomes.png": _outcomes(summary)}
    for name in ("gaps.png", *(f"comparison.{ending}" for ending in FORMATS)):
        (folder / name).unlink(missing_ok=True)
    if gaps := [line for line in summary if gap_width(line["suite"])]:
        figures["gaps.png"] = _gaps(gaps, robot_width)
    if comparisons:
        figures |= dict.fromkeys((f"comparison.{ending}" for ending in FORMATS), _differences(comparisons))
    for name, figure in figures.items():
        with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, in a suite's name
            figure.savefig(folder / name, dpi=130)
    return [name for name in figures if name.endswith(".png")]


def _differences(comparisons: Sequence[Row]) -> Figure:
    variants = list(dict.fromkeys(line["variant"] for line in comparisons))
    figure = Figure(figsize=(12, 1.7 + 0.5 * len(variants)), layout="constrained")
    for axes, (key, measure) in zip(figure.subplots(1, len(MEASURES), sharey=True), MEASURES.items(), strict=True):
        axes.axvline(0, color="grey", linewidth=0.8)
        for line in (line for line in comparisons if line["measure"] == key):
            place, each = variants.index(line["variant"]), measure.scale * np.array(line["differences"])
            axes.plot(each, place + np.linspace(0.15, 0.35, len(each)), ".", color=_COLOURS[4], markersize=4)
            axes.plot(measure.scale * line["difference"], place, "ko")
            if line["p"] is not None:
                axes.plot([measure.scale * line["low"], measure.scale * line["high"]], [place, place], "k|-")
        axes.set(xlabel=measure.heading, ylim=(len(variants) - 0.4, -0.5))
        axes.set_yticks(range(len(variants)), map(_literal, variants))
    baseline = _literal(comparisons[0]["baseline"])
    figure.suptitle(f"Difference from {baseline}: each pair, and the mean with its 95% interval")
    return figure


def _outcomes(summary: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(8, 1.6 + 0.35 * len(summary)), layout="constrained")
    axes = figure.subplots()
    places, left = np.arange(len(summary)), np.zeros(len(summary))
    for outcome, colour in zip(OUTCOMES, _COLOURS, strict=True):
        shares = np.array([100 * line[outcome] / line["trials"] for line in summary])
        if shares.any():
            bars = axes.barh(places, shares, left=left, color=colour, label=outcome.replace("_", " "))
            axes.bar_label(bars, [str(line[outcome] or "") for line in summary], label_type="center")
            left += shares
    ends = np.array([_arrivals(line) for line in summary]).T
    axes.errorbar(ends[0], places + 0.3, xerr=ends[1:], fmt="none", color="black", capsize=2, label="arrived, 95%")
    names = labels(summary, GROUP)
    if len({line["suite"] for line in summary}) == 1 < len(summary):
        names = [f"{summary[0]['suite']}, {name}" for name in names]
    axes.set_yticks(places, map(_literal, names))
    axes.set(xlim=(0, 100), ylim=(len(summary) - 0.5, -0.5), xlabel="Share of trials [%]")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return figure


def _gaps(summary: Sequence[Row], robot_width: float) -> Figure:
    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    curves: dict[str, list[tuple[float | None, float, float, float]]] = {}
    for line, label in zip(summary, labels(summary, METHOD), strict=True):
        curves.setdefault(_literal(label), []).append((gap_width(line["suite"]), *_arrivals(line)))
    for label, points in curves.items():
        widths, shares, *errors = np.array(sorted(points)).T
        axes.errorbar(widths, shares, yerr=errors, fmt="o-", capsize=3, elinewidth=0.7, label=label)
    axes.axvline(robot_width, color="grey", linestyle=":", label="width of the outline")
    axes.set(xlabel="Gap [m]", ylabel="Arrived, with its 95% interval [%]", ylim=(-5, 105))
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _arrivals(line: Row) -> tuple[float, float, float]:
    """The share that arrived, and how far its interval reaches below and above it [%]."""
    share = line["arrived"] / line["trials"]
    return 100 * share, 100 * (share - line["arrived_low"]), 100 * (line["arrived_high"] - share)


def _literal(label: str) -> str:
    """A name as Matplotlib draws it literally, and short enough to leave room for the plot."""
    label = label if len(label) <= 70 else f"{label[:30]}...{label[-37:]}"
    return label.encode(errors="replace").decode().replace("$", r"\$")
