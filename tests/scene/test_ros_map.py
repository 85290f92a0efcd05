import io
import math
import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED, UNKNOWN, PriorMap
from narrows.scene import load_scene
from narrows.scene.ros_map import read_ros_map, walls

FIELDS = {"resolution": 0.5, "origin": [1, 2, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
SHADES = np.array([[0, 254, 205], [254, 254, 254]], np.uint8)
CELLS = [[FREE, OCCUPIED], [FREE, FREE], [FREE, UNKNOWN]]
"""Of `SHADES`: the image's top row is the map's greatest y."""


def encoded(image, kind="PNG"):
    data = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(data, kind)
    return data.getvalue()


@pytest.fixture
def save_map(save):
    def write(data, **fields):
        save("map.img", data)
        return save("map.yaml", "".join(f"{k}: {v}\n" for k, v in ({"image": "map.img"} | FIELDS | fields).items()))

    return write


IMAGES = {
    "pgm": encoded(SHADES, "PPM"),
    "text pgm": b"P2\r\n# by hand\r\n3 2\r\n255\r\n  0 254 205\r\n254 254 254\r\n",
    "16-bit pgm": b"P5 3 2 65535\n" + (SHADES.astype(int) * 257).astype(">u2").tobytes(),
    "pgm with white at 100": b"P2 3 2 100\n0 100 60 100 100 100\n",
    "png": encoded(SHADES),
    "16-bit png": encoded(SHADES.astype(np.uint16) * 257),
    "palette png": encoded(Image.fromarray(SHADES).convert("RGB").quantize(3)),
    "rgba png": encoded(Image.fromarray(SHADES).convert("RGBA")),
    "bmp": encoded(SHADES, "BMP"),
}


@pytest.mark.parametrize("kind", IMAGES)
def test_every_kind_of_image_gives_the_same_cells(save_map, kind):
    assert read_ros_map(save_map(IMAGES[kind])).cells.tolist() == CELLS


@pytest.mark.parametrize("negate", ["1", "true", "'1'"])
def test_negate(save_map, negate):
    assert read_ros_map(save_map(encoded(255 - SHADES), negate=negate)).cells.tolist() == CELLS


def test_raw_shades_are_percentages(save_map):
    cells = read_ros_map(save_map(encoded(np.array([[0, 10, 50, 70, 100, 101, 255]], np.uint8)), mode="RAW")).cells
    assert cells[:, 0].tolist() == [FREE, FREE, UNKNOWN, OCCUPIED, OCCUPIED, UNKNOWN, UNKNOWN]


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_transparency_is_unknown(save_map, mode):
    image = encoded(np.array([[[0, 255], [0, 128], [255, 0]]], np.uint8))
    assert read_ros_map(save_map(image, mode=mode)).cells[:, 0].tolist() == [OCCUPIED, UNKNOWN, UNKNOWN]


@pytest.mark.parametrize("negate", [0, 1])
@pytest.mark.parametrize(("free", "occupied"), [(0, 51), (51, 153), (102, 204), (204, 255)])
def test_a_value_that_equals_a_threshold_has_reached_it(save_map, negate, free, occupied):
    levels = np.array([[free, free + 1, occupied - 1, occupied]], np.uint8)
    thresholds = {"free_thresh": round(free / 255, 1), "occupied_thresh": round(occupied / 255, 1)}
    path = save_map(encoded(levels if negate else 255 - levels), negate=negate, **thresholds)
    assert read_ros_map(path).cells[:, 0].tolist() == [FREE, UNKNOWN, UNKNOWN, OCCUPIED]


@pytest.mark.parametrize(
    ("fields", "note"),
    [({}, "^$"), ({"floor": 2}, "not used: 'floor'"), ({"free_thresh": 0.25}, "0.25 makes 1 grey cells free")],
)
def test_what_may_surprise_is_noted(save_map, caplog, fields, note):
    load_scene(save_map(IMAGES["png"], **fields), (-5, -5), [(5, 5)])
    assert re.search(note, caplog.text)


def test_the_origins_yaw_turns_the_walls(save_map):
    scene = load_scene(save_map(IMAGES["png"], origin=[1, 2, math.pi / 2]), (-5, -5, 0), [(5, 5, 0)])
    (wall,) = scene.obstacles
    assert shapely.Polygon(wall.vertices).bounds == pytest.approx((0, 2, 0.5, 2.5))
    assert scene.prior.cells.tolist() == CELLS


@pytest.mark.parametrize("name", ["MAP.IMG", r".\map.img", "/home/someone/maps/map.img", r"C:\maps\map.img"])
def test_an_image_that_moved_with_its_yaml_is_found(save_map, name):
    assert read_ros_map(save_map(IMAGES["png"], image=name)).cells.tolist() == CELLS


def test_a_map_needs_a_start_in_the_open(save_map):
    path = save_map(IMAGES["png"])
    with pytest.raises(InputError, match="has no start: give one with --start"):
        load_scene(path)
    with pytest.raises(InputError, match="inside an occupied cell"):
        load_scene(path, (1.25, 2.75, 0), [(5, 5, 0)])


@pytest.mark.parametrize(
    ("data", "fields", "message"),
    [
        (IMAGES["pgm"][:-2], {}, "image: .*truncated"),
        (IMAGES["text pgm"][:-9], {}, "image: .*truncated"),
        (IMAGES["png"][:45], {}, "image: .*truncated"),
        (b"hello", {}, "image: .*is not a PGM"),
        (b"P5 7000 7000 255\n", {}, "limit of 36,000,000 cells"),
        (b"P5 70000 70000 255\n", {}, "limit of 36,000,000 cells"),
        (b"P5 3000000 1 255\n", {}, "30,000 on a side"),
        (IMAGES["png"], {"origin": "[0, 0, -nan]"}, r"origin\[2\]: should be a finite number"),
        (IMAGES["png"], {"resolution": -1}, "resolution: should be greater"),
        (IMAGES["png"], {"free_thresh": 0.9}, "free_thresh .* is above occupied_thresh"),
        (IMAGES["png"], {"mode": "ternary"}, "mode: .*did you mean 'trinary'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_map_is_refused_by_name(save_map, data, fields, message):
    with pytest.raises(InputError, match=rf"map\.yaml: .*{message}"):
        read_ros_map(save_map(data, **fields))


@given(st.sampled_from(list(IMAGES.values())), st.data())
def test_a_damaged_image_is_read_or_refused_cleanly(save_map, image, data):
    at = data.draw(st.integers(0, min(len(image), 100)))
    path = save_map(image[:at] + data.draw(st.binary(max_size=2)) + image[at + data.draw(st.integers(0, 2)) :])
    try:
        assert set(read_ros_map(path).cells.flat) <= {FREE, OCCUPIED, UNKNOWN}
    except InputError as error:
        assert "map.yaml: image: " in str(error)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_walls_cover_each_occupied_cell_once_and_no_other(occupied):
    prior = PriorMap(cells=np.where(occupied, OCCUPIED, FREE), origin=np.zeros(3), resolution=1.0)
    covered = np.zeros(occupied.shape, int)
    for wall in walls(prior, "map.yaml"):
        covered += shapely.contains_xy(shapely.Polygon(wall.vertices), *np.indices(occupied.shape) + 0.5)
    np.testing.assert_array_equal(covered, occupied)


def test_a_map_of_2000_by_2000_is_ordinary_but_noise_is_refused(save_map):
    shades = np.full((2000, 2000), 254, np.uint8)
    shades[::100] = 0
    assert len(load_scene(save_map(encoded(shades, "PPM")), (-5, -5, 0), [(5, 5, 0)]).obstacles) == 20
    shades[::2, ::2] = 0
    with pytest.raises(InputError, match="limit of 200,000 rectangles"):
        load_scene(save_map(encoded(shades, "PPM")), (-5, -5, 0), [(5, 5, 0)])


def test_published_maps_have_their_known_cell_counts(test_data):
    folder = test_data / "data" / "maps"
    table = re.findall(r"^\| (\w+) \| (\d+) \| (\d+) \| (\d+) \|$", (folder / "SOURCES.md").read_text(), re.MULTILINE)
    counts = {}
    for path in folder.glob("*/*.yaml"):
        cells = load_scene(path, (-900, -900, 0), [(0, 0, 0)]).prior.cells
        counts[path.parent.name] = [int((cells == value).sum()) for value in (OCCUPIED, FREE, UNKNOWN)]
    assert (len(counts), len(table)) == (8, 7)  # the speed mask has no counts
    for name, *expected in table:
        assert counts[name] == list(map(int, expected)), name
