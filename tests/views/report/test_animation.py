import numpy as np
import pytest
from PIL import Image, ImageSequence

from narrows.errors import InputError
from narrows.views.report import animation


def trunk_column(frame):
    """The trunk is the one blue thing."""
    red, green, blue = np.moveaxis(np.array(frame.convert("RGB"), dtype=int), 2, 0)
    return np.nonzero((blue > green + 45) & (green > red + 20))[1].mean()


@pytest.mark.slow
def test_the_robot_crosses_the_picture_in_the_runs_own_time(make_run):
    with Image.open(animation.write_gif(make_run(duration=0.35))) as gif:
        columns, durations = zip(
            *[(trunk_column(f), f.info["duration"]) for f in ImageSequence.Iterator(gif)], strict=True
        )
    assert (np.diff(columns) > 0).all()
    assert sum(durations[:-1]) == pytest.approx(350, abs=70)


@pytest.mark.slow
def test_frames_are_dropped_to_keep_within_the_size(make_run, monkeypatch):
    folder = make_run(duration=0.35)
    limit = animation.write_gif(folder).stat().st_size - 1
    monkeypatch.setattr(animation, "_MAX_BYTES", limit)
    assert animation.write_gif(folder).stat().st_size <= limit


def test_a_run_that_never_moved_has_no_animation(make_run):
    folder = make_run("failed", duration=0.1)
    for name in ("trajectory.csv", "run.mcap"):
        (folder / name).unlink()
    with pytest.raises(InputError, match="no motion"):
        animation.write_gif(folder)
