import sys

import numpy as np
import pytest

from narrows.cli.commands.export import export
from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid
from narrows.messages.delivery import Delivery
from narrows.recording.batch import Batch
from narrows.recording.writer import RecordingWriter
from narrows.scene.ros_map import read_ros_map
from narrows.views.export.mosaic import piece_together

CELL = {"#": OCCUPIED, ".": FREE, "?": UNKNOWN}


def cells(picture):
    """Each word is one x."""
    return np.array([[CELL[sign] for sign in word] for word in picture.split()])


def grid(corner, picture):
    """Cells of 0.1 m. An occupied one has its point a quarter of the way in, and its first and third voxel filled."""
    points = 0.1 * (np.argwhere(cells(picture) == OCCUPIED) + corner + 0.25)
    surface = {"points": points, "sigmas": np.zeros(len(points)), "layers": np.full(len(points), 0b101)}
    origin = 0.1 * np.array(corner)
    return Grid(stamp=0, cells=cells(picture), origin=origin, resolution=0.1, base_position=origin, **surface)


GRIDS = [grid((-2, 3), "??? #.? ##?"), grid((0, 3), ".?? ?.? ..?")]
MAP, ORIGIN = cells("#. .# ?. .."), (-0.1, 0.3)
VOXELS = [(x, y, z) for x, y in [(-0.075, 0.325), (0.025, 0.425)] for z in (0.05, 0.25)]


@pytest.fixture
def recording(tmp_path):
    with RecordingWriter(tmp_path, pytest.fail) as writer:
        writer.write([Batch.of("perception/grid", Grid, [Delivery(one, t, t, t) for t, one in enumerate(GRIDS)])])
    return tmp_path


def test_a_window_that_is_visited_again_wins():
    mosaic = piece_together([grid((0, 0), "# #"), grid((1, 0), "# #"), grid((0, 0), ". .")])
    np.testing.assert_array_equal(mosaic.cells, cells(". . #"))
    np.testing.assert_allclose(mosaic.voxels[:, 0], 0.225, atol=1e-6)


def test_nothing_known_is_no_map():
    assert piece_together([]) is piece_together([grid((0, 0), "?? ??")]) is None


def test_the_ros_map_reads_back_with_each_cell_as_last_known(recording):
    path = recording / "new folder" / "Küche: 1.yaml"
    export(recording, [path])
    prior = read_ros_map(path)
    np.testing.assert_array_equal(prior.cells, MAP)
    assert (*prior.origin, prior.resolution) == pytest.approx((*ORIGIN, 0, 0.1))


@pytest.mark.parametrize("name", ["Küche 1.ply", "map.PCD"])
def test_a_cloud_has_a_point_in_each_occupied_voxel(recording, name):
    o3d = pytest.importorskip("open3d", exc_type=ImportError)
    export(recording / "run.mcap", [recording / name])
    points = np.asarray(o3d.io.read_point_cloud(str(recording / name)).points)
    np.testing.assert_allclose(sorted(points.tolist()), VOXELS, atol=1e-6)


def test_no_file_is_replaced_unasked(recording):
    image = recording / "map.pgm"
    image.write_text("mine")
    with pytest.raises(InputError, match=r"map\.pgm: exists"):
        export(recording, [recording / "map.yaml"])
    assert image.read_text() == "mine"
    export(recording, [recording / "map.yaml"], overwrite=True)
    assert image.read_bytes().startswith(b"P5")


def test_an_unknown_format_or_a_missing_extra_is_refused_before_anything_is_written(recording, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    for name, message in [("map.obj", r"should end in \.ply"), ("map.ply", r"pip install '\.\[open3d\]'")]:
        with pytest.raises(InputError, match=message):
            export(recording, [recording / "map.yaml", recording / name])
    assert not list(recording.glob("map.*"))


def test_a_missing_system_library_is_named_with_its_packages(recording, save, monkeypatch):
    monkeypatch.syspath_prepend(save("open3d.py", "raise OSError('libGL.so.1: cannot open')").parent)
    monkeypatch.delitem(sys.modules, "open3d", raising=False)
    with pytest.raises(InputError, match=r"libGL\.so\.1.*apt-get install .*libgl1"):
        export(recording, [recording / "map.ply"])
