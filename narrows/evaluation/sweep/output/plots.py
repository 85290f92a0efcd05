"""The benchmark's figures."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from narrows.evaluation.sweep.output.tables import GROUP, OUTCOMES
from narrows.evaluation.sweep.suites import gap_width
from narrows.evaluation.sweep.trials import Row

_COLOURS = ("#009e73", "#b2df8a", "#d55e00", "#cc79a7", "#56b4e9", "#e69f00", "#f0e442", "#0072b2", "#777777")
"""One for each outcome, and apart for the colour-blind too."""


def write_plots(summary: Sequence[Row], robot_width: float, folder: Path) -> list[str]:
    """Draw outcomes.png, and gaps.png if there are gap suites. Returns the names of the files."""
    figures = {"outcomes.png": _outcomes(summary)}
    if gaps := [line for line in summary if gap_width(line["suite"])]:
        figures["gaps.png"] = _gaps(gaps, robot_width)
    else:
        (folder / "gaps.png").unlink(missing_ok=True)
    for name, figure in figures.items():
        with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, in a suite's name
            figure.savefig(folder / name, dpi=130)
    return list(figures)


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
    varying = [key for key in GROUP if key == "suite" or len({line[key] for line in summary}) > 1]
    axes.set_yticks(places, [_label(line, varying) for line in summary])
    axes.set(xlim=(0, 100), ylim=(len(summary) - 0.5, -0.5), xlabel="Share of trials [%]")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return figure


def _gaps(summary: Sequence[Row], robot_width: float) -> Figure:
    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    curves: dict[str, list[tuple[float | None, float, float, float]]] = {}
    for line in summary:
        curves.setdefault(_label(line, GROUP[1:]), []).append((gap_width(line["suite"]), *_arrivals(line)))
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


def _label(line: Row, keys: Sequence[str]) -> str:
    """Names as Matplotlib draws them literally. A user's controller is shown without its folders."""
    label = ", ".join(Path(line[key]).name[:40] for key in keys)
    return label.encode(errors="replace").decode().replace("$", r"\$")
