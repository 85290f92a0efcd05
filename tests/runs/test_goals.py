import pytest

from narrows.messages.visits import Stop
from narrows.runs.goals import goal_records
from narrows.runs.result import GoalRecord
from narrows.scene.model import Scene

SCENE = Scene("round", (0, 0, 0), ((1, 0, 0),), stops=(Stop("pump"),))


@pytest.mark.parametrize(
    ("claim", "truth", "status", "time", "words"),
    [
        ("reached", None, "reached", 5, "Said"),
        ("reached", [4.0], "reached", 4, "was reached"),
        ("reached", [None], "dropped", 5, "in truth"),
        ("skipped", [None], "skipped", 5, "Said"),
        (None, [4.0], "reached", 4, "was reached"),
        (None, [None], "dropped", 9, "It fell"),
    ],
)
def test_the_truth_decides_a_goal_where_it_is_known(claim, truth, status, time, words):
    claims = {1: GoalRecord(name="pump", status=claim, time_s=5, reason="Said.")} if claim else {}
    (record,) = goal_records(SCENE, claims, truth, 9, "It fell.")
    assert (record.name, record.status, record.time_s) == ("pump", status, time) and words in record.reason
