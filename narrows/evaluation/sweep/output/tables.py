"""Trials summed up by suite and variant, as CSV, Markdown and plain text."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import NormalDist, fmean
from typing import Any, NamedTuple

from narrows.evaluation.sweep.trials import Row
from narrows.evaluation.sweep.variants import short_names

OUTCOMES = ("arrived", "missed", "collided", "fell", "no_route", "stuck", "timeout", "stopped", "failed")
METHOD = ("controller", "planner", "variant")
"""The columns that together say which variant a trial belongs to."""
GROUP = ("suite", *METHOD)

_Z = NormalDist().inv_cdf(0.975)
"""For a confidence of 95%."""
_SHOWN_INTERVALS = ("arrived", "collided")
_MEASURES = {
    "mean_travel_time_s": ("Time [s]", ".1f"),
    "mean_path_length_m": ("Path [m]", ".2f"),
    "min_clearance_m": ("Least clearance [m]", ".3f"),
    "max_clearance_overestimate_m": ("Overestimate [m]", ".3f"),
    "barn_score": ("BARN score", ".3f"),
}


class Table(NamedTuple):
    """Text for people to read. The first `words` columns hold words, and the others figures."""

    headings: list[str]
    lines: list[list[str]]
    words: int

    def markdown(self) -> str:
        """As Markdown in which names stay plain text."""
        rule = ["---" if index < self.words else "--:" for index in range(len(self.headings))]
        lines = [self.headings, rule, *([_escape(cell) for cell in line] for line in self.lines)]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def plain(self) -> str:
        """For a terminal, without the counts that are 0 in every line."""
        padded = [
            [(cell.ljust if index < self.words else cell.rjust)(max(map(len, column))) for cell in column]
            for index, column in enumerate(zip(self.headings, *self.lines, strict=True))
            if index < self.words or set(column[1:]) != {"0"}
        ]
        return "\n".join("  ".join(line) for line in zip(*padded, strict=True))


def wilson_interval(count: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% confidence interval for the probability of what happened `count` times.

    Its ends are the two p for which (count - trials·p)² = z²·trials·p·(1 - p).
    """
    middle = count + _Z**2 / 2
    spread = _Z * math.sqrt(count * (trials - count) / trials + _Z**2 / 4)
    low, high = (middle - spread) / (trials + _Z**2), (middle + spread) / (trials + _Z**2)
    return 0.0 if count == 0 else low, 1.0 if count == trials else high


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Each combination of values that the rows have under `keys`, with the rows that have it."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(key, "") for key in keys), []).append(row)
    return [(dict(zip(keys, names, strict=True)), group) for names, group in groups.items()]


def values(rows: Sequence[Row], key: str) -> list[Any]:
    """The values of a column that exist."""
    return [row[key] for row in rows if row.get(key) is not None]


def shown(rows: Sequence[Row], key: str) -> list[str]:
    """A column of names for people. A user's controller loses the folders that it does not need."""
    names = [row.get(key, "") for row in rows]
    return [*map(short_names(names).__getitem__, names)] if key == "controller" else names


def labels(rows: Sequence[Row], keys: Sequence[str] = METHOD) -> list[str]:
    """A name for each row, made of those `keys` in which the rows differ, or else of the first."""
    columns = [shown(rows, key) for key in keys]
    varying = [column for column in columns if len(set(column)) > 1] or columns[:1]
    return [", ".join(filter(None, names)) for names in zip(*varying, strict=True)]


def summarise(rows: Sequence[Row]) -> list[Row]:
    """One line for each suite and variant. Times and lengths are means over the trials that arrived."""
    return [names | _totals(group) for names, group in grouped(rows, GROUP)]


def _totals(rows: list[Row]) -> Row:
    counts = {outcome: values(rows, "outcome").count(outcome) for outcome in OUTCOMES}
    arrived = [row for row in rows if row["outcome"] == "arrived"]
    totals = {
        "trials": len(rows),
        **counts,
        "mean_travel_time_s": _mean(values(arrived, "travel_time_s")),
        "mean_path_length_m": _mean(values(arrived, "path_length_m")),
        "min_clearance_m": min(values(rows, "min_clearance_m"), default=None),
        "barn_score": _mean(values(rows, "barn_score")),
    }
    for outcome, count in counts.items():
        totals[f"{outcome}_low"], totals[f"{outcome}_high"] = wilson_interval(count, len(rows))
    return totals | {
        "mean_rms_acceleration_m_s2": _mean(values(arrived, "rms_acceleration_m_s2")),
        "max_clearance_overestimate_m": max(values(rows, "clearance_overestimate_m"), default=None),
    }


def _mean(numbers: list[float]) -> float | None:
    return fmean(numbers) if numbers else None


def summary_table(summary: Sequence[Row]) -> Table:
    """The lines of `summarise` for people."""
    columns = {key.capitalize(): names for key in GROUP if any(names := shown(summary, key))}
    words = len(columns)
    for key in ("trials", *OUTCOMES):
        columns[key.replace("_", " ").capitalize()] = [str(line[key]) for line in summary]
    for key, (heading, style) in _MEASURES.items():
        if values(summary, key):
            columns[heading] = ["-" if line[key] is None else format(line[key], style) for line in summary]
    for outcome in _SHOWN_INTERVALS:
        columns[f"{outcome.capitalize()}, 95% interval"] = [_percentages(line, outcome) for line in summary]
    return Table(list(columns), [list(line) for line in zip(*columns.values(), strict=True)], words)


def _percentages(line: Row, outcome: str) -> str:
    """Rounded outwards, so that an interval never claims more than it may."""
    low, high = math.floor(1000 * line[f"{outcome}_low"]), math.ceil(1000 * line[f"{outcome}_high"])
    return f"{low / 10:g} to {high / 10:g}%"


def _escape(text: str) -> str:
    """An underscore between two letters is never emphasis, and stays as it is."""
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    """Write rows with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows([_inert(value) for value in row.values()] for row in rows)


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
