"""ROS maps: a YAML file and the image that it names, read as the map_server of Nav2 reads them."""

import io
import reprlib
import warnings
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from PIL import Image, UnidentifiedImageError
from pydantic import Field, model_validator

from narrows.errors import InputError
from narrows.messages import PriorMap
from narrows.messages.navigation import FREE, OCCUPIED, UNKNOWN
from narrows.params.base import Section
from narrows.scene.model import Layout, Prism
from narrows.scene.schema import DEFAULT_HEIGHT, Coordinate
from narrows.scene.shapes import placed
from narrows.support.arrays import Array
from narrows.support.files.text import MEGABYTE, read_bytes
from narrows.support.files.validation import validate
from narrows.support.files.xml_reader import is_xml
from narrows.support.files.yaml_reader import read_yaml

MAX_CELLS = 36_000_000
MAX_SIDE = 30_000
MAX_IMAGE_BYTES = 160 * MEGABYTE
MAX_WALLS = 200_000

_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # Pillow's PPM is PGM and PBM too
_UNKNOWN_GREY = 205 / 255
"""The shade in which ROS saves unknown cells."""


class _MapFile(Section):
    image: str = Field(min_length=1)
    resolution: float = Field(ge=0.001, le=10)
    origin: tuple[Coordinate, Coordinate, float]
    negate: bool = False
    occupied_thresh: float = Field(ge=0, le=1)
    free_thresh: float = Field(ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    @model_validator(mode="after")
    def _thresholds_are_ordered(self) -> Self:
        if self.free_thresh > self.occupied_thresh:
            raise ValueError(f"free_thresh ({self.free_thresh}) is above occupied_thresh ({self.occupied_thresh})")
        return self


def is_ros_map(data: Any) -> bool:
    """Whether a YAML document is meant as a map rather than as a scene."""
    return isinstance(data, dict) and any(key.lower() in ("image", "occupied_thresh") for key in data)


def read_ros_map(path: Path) -> PriorMap:
    """The map's cells: occupied from one threshold up, free from the other down, and unknown between."""
    return _read(path, read_yaml(path))[0]


def read_map_layout(path: Path) -> Layout:
    """The map, its walls, and notes on what may surprise its user. Raises `InputError`."""
    prior, notes = _read(path, read_yaml(path))
    return Layout({"an occupied cell of the map": list(walls(prior, path))}, prior, tuple(notes))


def read_prior(path: Path, minds_unknown: bool = True) -> tuple[PriorMap, list[str]]:
    """A file that must be a ROS map, and notes on it. Raises `InputError`."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
        raise InputError(f"{path}: is an image: give the map's YAML file, which names it")
    if is_xml(path) or not is_ros_map(data := read_yaml(path)):
        raise InputError(f"{path}: is not a ROS map: it has no key `image`")
    return _read(path, data, minds_unknown)


def read_mask(path: Path) -> tuple[list[Array], list[str]]:
    """The (4, 2) rectangles that cover a keep-out mask's occupied cells, and notes on it. Raises `InputError`."""
    mask, notes = read_prior(path, minds_unknown=False)
    rectangles = [wall.vertices for wall in walls(mask, path)]
    return rectangles, notes if rectangles else [*notes, f"{path}: has no occupied cell, so it forbids nothing"]


def _read(path: Path, data: Any, minds_unknown: bool = True) -> tuple[PriorMap, list[str]]:
    notes = []
    if isinstance(data, dict) and (unused := [key for key in data if key.strip().lower() not in _MapFile.model_fields]):
        notes.append(f"these keys are not used: {reprlib.repr(unused)[1:-1]}")
        data = {key: value for key, value in data.items() if key.strip().lower() in _MapFile.model_fields}
    file = validate(_MapFile, data, path)
    try:
        levels, white, opaque = _read_image(_find_image(path, file.image))
    except InputError as error:
        raise InputError(f"{path}: image: {error}") from None
    cells = _cell_of_each_level(file, white)[levels]
    if file.mode != "raw" and opaque is not None:
        cells[~opaque] = UNKNOWN
    grey = np.count_nonzero(cells[levels == round(_UNKNOWN_GREY * white)] == FREE)
    if grey and minds_unknown and not file.negate:
        notes.append(
            f"free_thresh: {file.free_thresh:g} makes {grey:,} grey cells free, although ROS saves unknown space in "
            "that grey: set it to 0.196 to keep the robot out of them"
        )
    prior = PriorMap(cells=cells[::-1].T, origin=np.array(file.origin), resolution=file.resolution)
    return prior, [f"{path}: {note}" for note in notes]


def walls(prior: PriorMap, source: Path) -> list[Prism]:
    """Rectangular prisms that cover exactly the occupied cells."""
    occupied = prior.cells == OCCUPIED
    boxes = _rectangles(occupied, source)
    corners = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]] * prior.resolution
    return [Prism(vertices, 0.0, DEFAULT_HEIGHT) for vertices in placed(corners, tuple(prior.origin))]


def _rectangles(occupied: Array, source: Path) -> Array:
    """(n, 4) cell bounds x0, y0, x1, y1: runs along y, each merged with the same run in the columns that follow."""
    growing: dict[tuple[int, int], int] = {}  # the first column of each run that the last column had
    boxes = []
    for x, column in enumerate([*occupied, np.zeros(0, bool)]):
        edges = np.flatnonzero(np.diff(column, prepend=False, append=False)).tolist()
        runs = {run: growing.pop(run, x) for run in zip(edges[::2], edges[1::2], strict=True)}
        boxes += [(first, y0, x, y1) for (y0, y1), first in growing.items()]
        growing = runs
        if len(boxes) > MAX_WALLS:
            raise InputError(f"{source}: its occupied cells make more than the limit of {MAX_WALLS:,} rectangles")
    return np.array(boxes).reshape(-1, 4)


def _cell_of_each_level(file: _MapFile, white: int) -> Array:
    shade = np.arange(white + 1) / white
    if file.mode == "raw":  # the grey value itself is the occupancy in percent, and above 100 it is unknown
        percent = np.rint(255 * shade)
        occupied = (percent == 100) | ((percent < 100) & (percent / 100 > file.occupied_thresh))
        free = (percent == 0) | (percent / 100 < file.free_thresh)
    else:
        occupancy = shade if file.negate else shade[::-1]  # 1 - shade would round some levels off their threshold
        occupied, free = occupancy >= file.occupied_thresh, occupancy <= file.free_thresh
    return np.select([free, occupied], [FREE, OCCUPIED], UNKNOWN).astype(np.int8)


def _find_image(path: Path, name: str) -> Path:
    """The image as named or, failing that, beside the YAML in any letter case: maps move between machines."""
    named = path.parent / name.replace("\\", "/")
    try:
        beside = (file for file in sorted(path.parent.iterdir()) if file.name.lower() == named.name.lower())
        return named if named.exists() else next(beside, named)
    except OSError:
        return named


def _read_image(path: Path) -> tuple[Array, int, Array | None]:
    """Each pixel's level, the level of white, and which pixels are opaque (None if the image has no alpha)."""
    data = read_bytes(path, MAX_IMAGE_BYTES)
    too_large = InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells, or of {MAX_SIDE:,} on a side")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            if image.width * image.height > MAX_CELLS or max(image.size) > MAX_SIDE:
                raise too_large
            if image.mode.startswith("I"):
                return np.asarray(image), 65535, None
            if image.mode == "L" and not image.has_transparency_data:
                return np.asarray(image), 255, None
            pixels = np.asarray(image.convert("RGBA"))
            return pixels[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, pixels[..., 3] == 255
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: is not a PGM, PNG, BMP or JPEG image, or its header is damaged") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:  # Pillow's decoders raise all of these
        raise InputError(f"{path}: the image is truncated or damaged ({error})") from None
