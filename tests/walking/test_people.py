import pytest

from narrows.recording import read_messages

pytestmark = pytest.mark.slow
HALL = """\
start: {x: 0, y: 0}
goals: [{x: 2.5, y: 0}]
obstacles:
  - cylinder: {center: [5.5, 0], radius: 0.2, height: 1.7, moves: {through: [[-20, 0]], speed: 0.9}}
  - box: {center: [2, -1.05], size: [9, 0.1]}
  - box: {center: [2, 1.05], size: [9, 0.1]}
"""


def test_the_robot_passes_a_walker_who_would_have_struck_it(walk, tmp_path):
    result = walk(HALL, record=True)
    assert result.outcome == "arrived" and not result.faults
    assert any(path.yielding for _, path in read_messages(tmp_path, ["path"]))
