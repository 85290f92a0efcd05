import pytest

from narrows.evaluation.paper.setup import Claim, claims_table
from narrows.evaluation.sweep.output.comparison import Measure


@pytest.mark.parametrize(
    ("differences", "bound", "verdict"),
    [
        ([-1.0, -1.1, -0.9], 0, "holds"),
        ([1.0, 1.1, 0.9], 0, "fails"),
        ([1.0, 1.1, 0.9], 1.55, "holds"),
        ([-1.0, -3.0, 0.5], 0, "not shown"),
        ([0.0, 0.0], 0, "not shown"),
        ([-1.0], 0, "too few pairs"),
        ([], 0, "too few pairs"),
    ],
)
def test_a_claim_holds_only_if_its_whole_interval_does(differences, bound, verdict):
    pairs = [(10.0 * index, 10.0 * index + difference) for index, difference in enumerate(differences)]
    table = claims_table([Claim("Less", "a, b", Measure("Path [m]", 1, ".2f"), pairs, bound)])
    assert dict(zip(table.headings, table.lines[0], strict=True))["Verdict"] == verdict
