"""The rows of the comparison, and their table."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple


class Row(NamedTuple):
    """A time in each turn, ours and the peer's. With no `theirs`, `note` says why."""

    work: str
    unit: str
    ours: Sequence[float]
    peer: str = ""
    theirs: Sequence[float] = ()
    target: str = ""
    note: str = ""

    @property
    def ratios(self) -> list[float]:
        """How many times as fast we were in each turn."""
        return [theirs / ours for ours, theirs in zip(self.ours, self.theirs, strict=True)] if self.theirs else []


def summary(values: Sequence[float]) -> str:
    """The median, with the least and the greatest in brackets."""
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})" if len(values) else ""


def table(rows: Sequence[Row]) -> list[str]:
    """Lines of Markdown that also line up in a terminal, and then the rows' notes."""
    lines = [["Work", "Narrows", "Beside", "Its time", "Times as fast", "Target"]]
    for row in rows:
        theirs = summary(row.theirs) or "not measured" * bool(row.peer)
        lines.append([f"{row.work} [{row.unit}]", summary(row.ours), row.peer, theirs, summary(row.ratios), row.target])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    notes = [f"{row.work}: {row.note}" for row in rows if row.note]
    return [f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines] + [""] * bool(notes) + notes
