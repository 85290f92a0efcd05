"""A replay with another planner says in metres how the paths differ, and draws them."""

import numpy as np
import pytest
from PIL import Image

from narrows.graph.replay.paths import widest_gap
from narrows.recording import list_topics
from narrows.views.legend import rgb
from tests.recording.released import released_run

PLANNER = """
from narrows.messages import Path, State
from narrows.operator import Input, Operator, Output
from narrows.params import Timing


class Aside(Operator):
    timing = Timing(rate_hz=3)
    odometry = Input(State)
    path = Output(Path)

    def step(self, now):
        self.path.send(Path(poses=[(0.6, -0.7, 0)], speeds=[0.5]))
"""


@pytest.mark.parametrize(
    ("other", "distance"),
    [
        ([(0, 0), (1, 0), (4, 0)], 0),
        ([(0, 0), (1, 0)], 0),
        ([(0, 0.25), (3, 0.25)], 0.25),
        ([(0, 0), (2, 1.5), (4, 0)], 1.2),  # the altitude of a 3-4-5 triangle
        ([(7, 4)], 5),
    ],
)
def test_the_gap_is_how_far_the_shorter_path_strays_from_the_longer(other, distance):
    paths = np.array([(0, 0), (4, 0)], float), np.array(other, float)
    for first, second in (paths, paths[::-1]):
        assert np.linalg.norm(np.diff(widest_gap(first, second), axis=0)) == pytest.approx(distance, abs=0.005)


@pytest.mark.slow
def test_both_paths_are_drawn_and_kept_even_with_no_folder_named(narrows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a$id$e^.py").write_text(PLANNER)
    status, output = narrows("replay", released_run(tmp_path), "--operator", "planner=a$id$e^.py")
    assert status == 1 and "lattice (recorded) and a$id$e^.py (replayed)" in output
    assert float(output.split("apart by ")[1].split()[0]) == pytest.approx(0.7, abs=0.03)  # the goal is at (0.6, 0)
    (folder,) = tmp_path.glob("runs/*")
    assert f"runs/{folder.name}/comparison.png" in output and {"path", "odometry", "grid"} <= set(list_topics(folder))
    pixels = np.array(Image.open(folder / "comparison.png").convert("RGB"))
    assert (pixels[60:] == rgb("path")).all(axis=2).sum() > 20 and (pixels == rgb("prediction")).all(axis=2).any()
