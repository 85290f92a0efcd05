import json

import pytest

from narrows.errors import InputError
from narrows.params import Params
from narrows.runs.conclusion import Findings, conclude, decide, file_findings
from narrows.runs.definition import Run
from narrows.runs.result import read_result
from narrows.runs.shared_state import Failure
from narrows.scene import Scene

ABSENT, UNDECIDED = Findings(), Findings(time_s=3)
ARRIVED = Findings(verdict=("arrived", "There."))


def cut_short(outcome, time):
    return Findings(verdict=(outcome, "So."), cut_short_at_s=time)


@pytest.mark.parametrize(
    ("judge", "driver", "expected"),
    [
        (ARRIVED, ABSENT, "arrived"),
        (ABSENT, ARRIVED, "arrived"),
        (UNDECIDED, ARRIVED, "stopped"),
        (Findings(verdict=("missed", "So.")), ARRIVED, "missed"),
        (cut_short("collided", 2), cut_short("stopped", 3), "collided"),
        (cut_short("fell", 3), cut_short("stopped", 2), "stopped"),
        (cut_short("collided", 3), cut_short("stopped", 2), "collided"),
        (UNDECIDED, ABSENT, "failed"),
    ],
)
def test_whose_word_counts(judge, driver, expected):
    assert decide(None, judge, driver, interrupted=False).outcome == expected
    assert decide(Failure("nmpc", "It died."), judge, driver, interrupted=False) == ("failed", "It died.")


def test_the_result_is_read_back_as_it_was_written_and_keeps_unknown_keys(tmp_path):
    run = Run(tmp_path, Scene("here", (0, 0, 0), ()), Params(), seed=4)
    file_findings(run, "judge", UNDECIDED)
    result = conclude(run, interrupted=True)
    assert (result.outcome, result.time_s, result.seed) == ("stopped", 3, 4) and read_result(tmp_path) == result
    stored = json.loads((tmp_path / "result.json").read_text())
    assert "failed_node" not in stored and stored["min_clearance_m"] is None
    (tmp_path / "result.json").write_text(json.dumps(stored | {"mine": 1}))
    assert json.loads(read_result(tmp_path).to_json())["mine"] == 1
    (tmp_path / "result.json").write_text(json.dumps(stored | {"time_s": "long"}))
    with pytest.raises(InputError, match=r"result\.json: time_s"):
        read_result(tmp_path)
