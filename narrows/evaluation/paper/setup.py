"""What the experiments share: how large they are, and the form of what each reports."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from narrows.api.keywords import Keywords
from narrows.evaluation.sweep.output.comparison import Measure, cells, paired
from narrows.evaluation.sweep.output.tables import Table
from narrows.evaluation.sweep.trials import Row

SEEDS = range(5)
"""Of the square and of each course."""


class Setup(NamedTuple):
    """`options` choose the parameters. The `quick` form has fewer scenes, and walks each course once."""

    options: Keywords
    quick: bool


class Claim(NamedTuple):
    """The paper says that the second of each of the `pairs` exceeds the first by less than `bound`."""

    text: str
    compared: str
    measure: Measure
    pairs: Sequence[tuple[float, float]]
    bound: float = 0.0

    def line(self) -> list[str]:
        """For `claims_table`. It holds if the whole 95% interval lies under the bound."""
        if len(self.pairs) < 2:
            return [self.text, self.compared, "too few pairs", self.measure.heading, str(len(self.pairs)), *"----"]
        found = paired("", self.pairs)
        verdict = "holds" if found["high"] < self.bound else "fails" if found["low"] > self.bound else "not shown"
        return [self.text, self.compared, verdict, *cells(found, self.measure)[:-1]]


def claims_table(claims: Sequence[Claim]) -> Table:
    """One line for each."""
    words, figures = ["Claim", "Compared", "Verdict", "Measure"], ["Pairs", "First", "Second", "Difference"]
    return Table([*words, *figures, "95% interval"], [claim.line() for claim in claims], len(words))


class Section(NamedTuple):
    """One experiment's report. Its files are called `name`."""

    name: str
    title: str
    method: str
    table: Table
    figure: Figure
    claims: Sequence[Claim] = ()


class Sweep(NamedTuple):
    """An experiment's trials, once they have run into `folder`."""

    folder: Path
    rows: Sequence[Row]

    def having(self, **wanted: object) -> list[Row]:
        """The rows with these values."""
        return [row for row in self.rows if wanted.items() <= row.items()]
