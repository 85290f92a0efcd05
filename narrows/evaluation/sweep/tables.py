"""Trials summed up by suite, controller and planner, as CSV, Markdown and plain text."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from narrows.evaluation.sweep.trials import Row

OUTCOMES = ("arrived", "collided", "fell", "no_route", "stuck", "timeout", "stopped", "failed")
GROUP = ("suite", "controller", "planner")

_MEASURES = {
    "mean_travel_time_s": ("Time [s]", ".1f"),
    "mean_path_length_m": ("Path [m]", ".2f"),
    "min_clearance_m": ("Least clearance [m]", ".3f"),
    "barn_score": ("BARN score", ".3f"),
}


def summarise(rows: Sequence[Row]) -> list[Row]:
    """One line for each suite, controller and planner. Times and lengths are means over the trials that arrived."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in GROUP), []).append(row)
    return [dict(zip(GROUP, key, strict=True)) | _totals(group) for key, group in groups.items()]


def _totals(rows: list[Row]) -> Row:
    outcomes = [row["outcome"] for row in rows]
    arrived = [row for row in rows if row["outcome"] == "arrived"]
    scores = _values(rows, "barn_score")
    return {
        "trials": len(rows),
        **{outcome: outcomes.count(outcome) for outcome in OUTCOMES},
        "mean_travel_time_s": fmean(_values(arrived, "travel_time_s")) if arrived else None,
        "mean_path_length_m": fmean(_values(arrived, "path_length_m")) if arrived else None,
        "min_clearance_m": min(_values(rows, "min_clearance_m"), default=None),
        "barn_score": fmean(scores) if scores else None,
    }


def _values(rows: list[Row], key: str) -> list[float]:
    return [row[key] for row in rows if row[key] is not None]


def display(summary: Sequence[Row]) -> list[list[str]]:
    """The summary for people: a line of headings, then lines of text. The first `len(GROUP)` columns are names."""
    columns = {key: (key.replace("_", " ").capitalize(), "") for key in (*GROUP, "trials", *OUTCOMES)}
    columns |= {key: style for key, style in _MEASURES.items() if any(line[key] is not None for line in summary)}
    body = [["-" if line[key] is None else format(line[key], columns[key][1]) for key in columns] for line in summary]
    return [[heading for heading, _ in columns.values()], *body]


def markdown(summary: Sequence[Row]) -> str:
    """The summary as a Markdown table, in which names stay plain text."""
    headings, *body = display(summary)
    rule = ["---" if index < len(GROUP) else "--:" for index in range(len(headings))]
    lines = [headings, rule, *([_escape(cell) for cell in line] for line in body)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def plain(summary: Sequence[Row]) -> str:
    """The summary for a terminal, without the outcomes that never happened."""
    columns = list(zip(*display(summary), strict=True))
    columns[len(GROUP) :] = [column for column in columns[len(GROUP) :] if set(column[1:]) != {"0"}]
    padded = [
        [(cell.ljust if index < len(GROUP) else cell.rjust)(max(map(len, column))) for cell in column]
        for index, column in enumerate(columns)
    ]
    return "\n".join("  ".join(line) for line in zip(*padded, strict=True))


def _escape(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    """Write rows with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows([_inert(value) for value in row.values()] for row in rows)


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
