import math
import re
import shlex

import numpy as np
import pytest
from PIL import Image

from narrows.cli.main import main
from narrows.errors import InputError
from narrows.scene import load_scene
from narrows.views.inspect.picture import save_picture
from narrows.views.inspect.summary import inspect_file


def rooms(door):
    """A room of 4 m by 4 m on the left and one of 3 m by 4 m on the right, with a table in the first."""
    boxes = [(-0.5, y, 7, 0.1) for y in (-2, 2)] + [(x, 0, 0.1, 4) for x in (-4, 3)]
    boxes += [(0, y * (1 + door / 4), 0.1, 2 - door / 2) for y in (-1, 1)]
    text = "".join(f"  - box: {{center: [{x}, {y}], size: [{dx}, {dy}]}}\n" for x, y, dx, dy in boxes)
    return f"obstacles:\n{text}  - box: {{center: [-2, 0], size: [1, 1], bottom: 0.7}}\n"


def colour_at(summary, x, y):
    image = summary.figure.axes[0].images[0]
    (left, right, bottom, top), pixels = image.get_extent(), image.get_array()
    return tuple(
        pixels[int((y - bottom) / (top - bottom) * len(pixels)), int((x - left) / (right - left) * pixels.shape[1])]
    )


@pytest.mark.parametrize(("door", "joined"), [(0.5, True), (0.25, False)])
def test_rooms_share_a_colour_if_the_robot_fits_through_the_door(save, door, joined):
    summary = inspect_file(save("a.yml", rooms(door)))
    assert (colour_at(summary, -2, 0) == colour_at(summary, 1.5, 0)) == joined
    assert colour_at(summary, -3.8, 0) == (255, 255, 255, 255) != colour_at(summary, -2, 0)
    assert "Obstacles: 6 in the robot's way, and 1 more than 0.42 m overhead" in summary.lines


def test_the_suggested_walk_can_be_run_and_stays_in_one_room(save):
    path = save("a.yml", rooms(0.25))
    words = shlex.split(inspect_file(path).lines[-1].removeprefix("A first walk: "))
    start, goal = ([float(number) for number in words[words.index(it) + 1].split(",")] for it in ("--start", "--goal"))
    load_scene(words[2], (*start[:2], math.radians(start[2])), [goal])
    assert all(-4 < x < 0 and abs(y) < 2 for x, y, *_ in (start, goal))
    assert math.dist(start[:2], goal) > 1


def test_a_turned_map_is_drawn_where_it_lies_with_its_notes(save):
    shades = np.full((40, 80), 254, np.uint8)
    shades[:, 60:] = 205
    path = save(
        "m.yaml",
        f"image: m.png\nresolution: 0.1\norigin: [10, 0, {math.pi / 2}]\nfloor: 3\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196",
    )
    Image.fromarray(shades).save(path.with_suffix(".png"))
    summary = inspect_file(path)
    assert colour_at(summary, 8, 6.5) == colour_at(summary, 10.5, 3) != colour_at(summary, 8, 3)
    assert "Note: these keys are not used: 'floor'" in summary.lines
    assert "0 occupied, 2,400 free and 800 unknown" in summary.lines[1]


def test_a_blocked_start_is_drawn_and_said(save):
    lines = inspect_file(save("a.yml", rooms(1)), (3, 0), [(1, 1)]).lines
    assert lines[-2:] == ["Start: 3,0,0, where the robot would stand inside obstacles[3]", "Goal: 1,1"]


@pytest.mark.slow
def test_a_bag_gives_its_topics_and_its_track(test_data):
    pytest.importorskip("rosbags", reason="the extra `ros` is not installed")
    summary = inspect_file(test_data / "data" / "bags" / "evo" / "tf_example" / "metadata.yaml")
    assert any("/tf: 517" in line for line in summary.lines)
    assert np.ptp(summary.figure.axes[0].lines[0].get_xydata(), axis=0).max() > 0.1


def test_only_an_earlier_picture_is_replaced(save):
    figure, photo = inspect_file(save("a.yml", "name: $\\broken$ 地图")).figure, save("photo.png", "precious")
    with pytest.raises(InputError, match="exists"):
        save_picture(figure, photo)
    assert photo.read_text() == "precious"
    save_picture(figure, photo, overwrite=True)
    save_picture(figure, photo)
    assert Image.open(photo).width > 1000


def test_the_command_prints_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit, match="0"):
        main(["inspect", "l-shape", "--goal", "1,2,90"])
    assert re.search(r"Goal: 1,2,90\nPicture: l-shape-from-above.png", capsys.readouterr().out)
    assert (tmp_path / "l-shape-from-above.png").is_file()
