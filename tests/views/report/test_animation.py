import numpy as np
import pytest
from PIL import Image, ImageSequence

from narrows.errors import InputError
from narrows.views.report import animation
from narrows.views.report.raster import Layer, Lens
from narrows.views.solids import Mesh


def trunk_column(frame):
    """The trunk is the one blue thing."""
    red, green, blue = np.moveaxis(np.array(frame.convert("RGB"), dtype=int), 2, 0)
    return np.nonzero((blue > green + 45) & (green > red + 20))[1].mean()


def test_the_robot_crosses_the_picture_in_the_runs_own_time(make_run):
    with Image.open(animation.write_gif(make_run(duration=0.7))) as gif:
        columns, durations = zip(
            *[(trunk_column(f), f.info["duration"]) for f in ImageSequence.Iterator(gif)], strict=True
        )
    assert (np.diff(columns) > 0).all()
    assert sum(durations[:-1]) == pytest.approx(700, abs=70)


def test_frames_are_dropped_to_keep_within_the_size(make_run, monkeypatch):
    folder = make_run(duration=0.7)
    limit = animation.write_gif(folder).stat().st_size * 3 // 4
    monkeypatch.setattr(animation, "_MAX_BYTES", limit)
    assert animation.write_gif(folder).stat().st_size <= limit


def test_a_run_that_never_moved_has_no_animation(make_run):
    folder = make_run("failed", duration=0.1)
    for name in ("trajectory.csv", "run.mcap"):
        (folder / name).unlink()
    with pytest.raises(InputError, match="no motion"):
        animation.write_gif(folder)


@pytest.mark.parametrize("heights", [(0, 1), (1, 0)])
def test_the_nearer_triangle_wins_in_either_order(heights):
    lens, layer = Lens(yaw=0, elevation=np.pi / 2, scale=10), Layer(12, 12)
    lens.corner = np.array([-0.3, -0.3])  # no pixel lies on an edge
    for height in heights:
        triangle = Mesh(np.array([[0, 0, height], [0, -1, height], [1, 0, height]], dtype=float), np.array([[0, 1, 2]]))
        layer.draw(lens, triangle, (100, 0, 0) if height else (0, 0, 100))
    assert np.count_nonzero(layer.colors[..., 0]) == pytest.approx(50, abs=5)
    assert not layer.colors[..., 2].any()
