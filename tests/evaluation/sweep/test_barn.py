import csv
import math

import numpy as np
import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep import barn
from narrows.evaluation.sweep.suites import find_cases
from narrows.evaluation.sweep.trials import Trial
from narrows.graph.spec.dataflow import read_graph
from narrows.params import Params
from narrows.runs.result import Result


@pytest.fixture
def folder(save):
    folder = save("world_3.world", "<sdf><world/></sdf>").parent
    (folder / "path_files").mkdir()
    np.save(folder / "path_files" / "path_3.npy", [[15.5, 0]])  # on the straight line from start to goal
    return folder


@pytest.mark.parametrize(("time", "score"), [(4, 0.5), (10, 0.5), (20, 0.25), (99, 0.125), (100, 0), (None, 0)])
def test_the_score_of_a_ten_metre_way(time, score):
    assert barn.score(time, 10) == score


@pytest.mark.parametrize(
    ("outcome", "reached", "expected"),
    [("arrived", 23, ("arrived", 0.25)), ("arrived", 104, ("timeout", 0)), ("collided", 23, ("collided", 0))],
)
def test_the_clock_starts_at_the_first_motion_and_allows_100_seconds(folder, outcome, reached, expected):
    (case,) = find_cases([str(folder)], Params().robot)
    result = Result(outcome=outcome, first_motion_s=3, goal_times_s=[reached])
    row = Trial(case, Params(), 0, read_graph(), False).row(result)
    assert (row["outcome"], row["barn_score"]) == pytest.approx(expected)


def test_a_truncated_reference_path_is_refused(folder):
    path = folder / "path_files" / "path_3.npy"
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match=r"path_3\.npy: is truncated"):
        find_cases([str(folder)], Params().robot)


def test_of_all_300_worlds_the_50_test_worlds_are_taken(folder):
    for number in range(300):
        (folder / f"world_{number}.world").touch()
    assert [path.stem for path in barn.worlds(folder)] == [f"world_{6 * index}" for index in range(50)]


@pytest.mark.slow
def test_the_published_worlds_load_under_barns_rules(test_data):
    folder = test_data / "data" / "barn"
    cases = find_cases([str(folder)], Params().robot)
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(cases) == 50
    for case, row in zip(cases, expected, strict=True):
        scene = case.scene
        assert (case.suite, case.name, len(scene.obstacles)) == ("barn", f"world_{row['world']}", int(row["cylinders"]))
        assert case.reference_length == pytest.approx(float(row["reference_path_length_m"]), abs=1e-4)
        assert (scene.start, scene.goals[0][:2], scene.goal_tolerance) == ((-2.25, 3, math.pi / 2), (-2.25, 13), 1)
        assert scene.prior is None
        assert all(obstacle.top == pytest.approx(0.5) for obstacle in scene.obstacles)
