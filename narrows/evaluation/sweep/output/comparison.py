"""Each variant against the first, scene by scene. Pairing takes out how much the scenes themselves differ."""

import warnings
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import stats

from narrows.evaluation.sweep.output.tables import METHOD, Table, grouped, labels
from narrows.evaluation.sweep.trials import Row


class Measure(NamedTuple):
    """How a column of the trials is compared and shown. `scale` turns its unit into that of the `heading`."""

    heading: str
    scale: float
    style: str
    needs_arrival: bool = True


MEASURES = {
    "arrived": Measure("Arrived [%]", 100, ".1f", needs_arrival=False),
    "travel_time_s": Measure("Time [s]", 1, ".2f"),
    "min_clearance_m": Measure("Least clearance [cm]", 100, ".1f", needs_arrival=False),
    "rms_acceleration_m_s2": Measure("RMS acceleration [m/s²]", 1, ".3f"),
}
_PAIRED_BY = "suite", "scene", "seed", "fault", "fault_time_s"


def compare(rows: Sequence[Row]) -> list[Row]:
    """One line for each further variant and each measure that they share. `differences` has one value for each pair."""
    groups = grouped(rows, METHOD)
    (baseline, base_rows), *others = zip(labels([names for names, _ in groups]), (it for _, it in groups), strict=True)
    return [
        {"variant": label, "baseline": baseline} | paired(key, pairs)
        for label, its_rows in others
        for key in MEASURES
        if (pairs := pairs_of(base_rows, its_rows, key))
    ]


def pairs_of(baseline: Sequence[Row], other: Sequence[Row], key: str) -> list[tuple[float, float]]:
    """The two values for each scene, as means over its seeds, which are no independent evidence about other scenes.

    A sweep of one scene can say nothing of others, so there each trial is a pair.
    """
    counterparts = {tuple(map(row.get, _PAIRED_BY)): row for row in baseline}
    scenes: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for row in other:
        first, second = _value(counterparts.get(tuple(map(row.get, _PAIRED_BY))), key), _value(row, key)
        if first is not None and second is not None:
            scenes.setdefault((row["suite"], row["scene"]), []).append((first, second))
    if len({(row["suite"], row["scene"]) for row in other}) == 1:
        return [pair for pairs in scenes.values() for pair in pairs]
    return [(fmean(first for first, _ in pairs), fmean(second for _, second in pairs)) for pairs in scenes.values()]


def paired(key: str, pairs: Sequence[tuple[float, float]]) -> Row:
    """The mean difference with its 95% interval and its p, by the paired t-test. One pair has neither.

    Arrivals often agree in every pair, and then that interval would claim certainty. So theirs adds one imagined pair
    each way (Bonett and Price, 2012), and their p is the exact sign test's, which for single trials is McNemar's.
    """
    first, second = np.array(pairs).T
    differences, low, high, p = second - first, None, None, None
    with warnings.catch_warnings(action="ignore"):  # of differences that are all alike
        if key == "arrived":
            low, high = np.clip(stats.ttest_1samp([*differences, 1, -1], 0).confidence_interval(), -1, 1).tolist()
            gains, changes = int((differences > 0).sum()), int(np.count_nonzero(differences))
            p = float(stats.binomtest(gains, changes).pvalue) if changes else 1.0
        elif len(pairs) > 1 and not np.ptp(differences):
            low, high, p = differences.item(0), differences.item(0), float(not differences.any())
        elif len(pairs) > 1:
            test = stats.ttest_rel(second, first)
            (low, high), p = map(float, test.confidence_interval()), float(test.pvalue)
    means = {"baseline_mean": fmean(first), "mean": fmean(second), "difference": fmean(differences)}
    interval = {"low": low, "high": high, "p": p}
    return {"measure": key, "pairs": len(pairs), **means, **interval, "differences": differences.tolist()}


def comparison_table(comparisons: Sequence[Row]) -> Table:
    """The lines of `compare` for people."""
    headings = ["Variant", "Baseline", "Measure", "Pairs", "Baseline's mean", "Mean", "Difference", "95% interval", "p"]
    return Table(
        headings, [[it["variant"], it["baseline"], *cells(it, MEASURES[it["measure"]])] for it in comparisons], 3
    )


def cells(line: Row, measure: Measure) -> list[str]:
    """What `paired` gave as text: the measure, the pairs, both means, the difference, its interval and p."""
    heading, scale, style, _ = measure
    means = [format(scale * line[key], style) for key in ("baseline_mean", "mean")]
    difference, low, high = (format(scale * (line[key] or 0), f"+z{style}") for key in ("difference", "low", "high"))
    test = ["-", "-"] if line["p"] is None else [f"{low} to {high}", f"{line['p']:.2g}"]
    return [heading, str(line["pairs"]), *means, difference, *test]


def _value(row: Row | None, key: str) -> float | None:
    if row is None or ((key not in MEASURES or MEASURES[key].needs_arrival) and row["outcome"] != "arrived"):
        return None
    return float(row["outcome"] == "arrived") if key == "arrived" else row.get(key)
