"""The trials of a sweep of faults, summed up by the kind of fault."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

from narrows.evaluation.sweep.output.tables import METHOD, Table, grouped, shown, values
from narrows.evaluation.sweep.trials import Row

_REACTIONS = {"stopped": "stops", "arrived": "carries on", "missed": "carries on"}
"""By the outcome of a trial in which the robot noticed the fault. No other outcome tells what it chose to do."""


def summarise_faults(rows: Sequence[Row]) -> list[Row]:
    """One line for each kind of fault and variant. Without injected faults there is none."""
    groups = grouped([row for row in rows if "fault" in row], ("fault", *METHOD))
    return [names | _totals(group) for names, group in groups]


def _totals(rows: list[Row]) -> Row:
    delays, accounts = values(rows, "time_to_react_s"), values(rows, "rightly_named")
    return {
        "trials": len(rows),
        "detected_as": _counted(
            row["detected_as"] or ("unnoticed" if row["fault_began"] else "not begun") for row in rows
        ),
        "reactions": _counted(_REACTIONS.get(row["outcome"]) for row in rows if row["detected_as"]),
        "median_time_to_react_s": median(delays) if delays else None,
        "max_time_to_react_s": max(delays, default=None),
        "outcomes": _counted(row["outcome"] for row in rows),
        "reasons": len(accounts),
        "rightly_named": sum(accounts),
        "false_alarms": sum(row["false_alarms"] for row in rows),
        "min_clearance_m": min(values(rows, "min_clearance_m"), default=None),
    }


def _counted(words: Iterable[str | None]) -> dict[str, int]:
    return dict(Counter(filter(None, words)).most_common())


def fault_table(summary: Sequence[Row]) -> Table:
    """The lines of `summarise_faults` for people. What names the variant is shown if it varies."""
    varying = {key: names for key in METHOD if len(set(names := shown(summary, key))) > 1}
    texts = {"detected_as": "Detected as", "reactions": "Reaction", "outcomes": "Outcomes"}
    headings = ["Fault", *map(str.capitalize, varying), *texts.values()]
    figures = ["Median time to react [s]", "Greatest [s]", "Rightly named", "False alarms", "Least clearance [cm]"]
    lines = [
        [
            line["fault"],
            *(names[index] for names in varying.values()),
            *(", ".join(f"{word} ({count})" for word, count in line[key].items()) or "-" for key in texts),
            _number(line["median_time_to_react_s"], 1, ".3f"),
            _number(line["max_time_to_react_s"], 1, ".3f"),
            f"{line['rightly_named']} of {line['reasons']}",
            str(line["false_alarms"]),
            _number(line["min_clearance_m"], 100, ".1f"),
        ]
        for index, line in enumerate(summary)
    ]
    return Table(headings + figures, lines, len(headings))


def _number(value: float | None, scale: float, style: str) -> str:
    return "-" if value is None else format(scale * value, style)
