"""The triangles of a COLLADA, STL or OBJ file. Materials and textures are never read."""

import io
import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np

from narrows.errors import InputError
from narrows.support.arrays import Array
from narrows.support.extras import import_extra
from narrows.support.files.text import MEGABYTE, read_bytes
from narrows.support.files.xml_reader import read_xml

MAX_BYTES = 64 * MEGABYTE
MAX_TRIANGLES = 300_000
MAX_NODES = 50_000
"""Of a COLLADA scene, with every instance expanded."""

_APPEARANCE = re.compile(
    r"library_(images|effects|materials|lights|cameras|anim.*)|instance_(light|camera)|bind_material|extra"
)
_STL_HEADER, _STL_TRIANGLE = 84, 50
"""Bytes of a binary STL file."""


def read_mesh(path: Path, submesh: str = "") -> tuple[Array, str]:
    """(n, 3, 3) triangles [m], and the axis that the file declares to be up. Raises `InputError`.

    COLLADA's unit is applied. Its up axis is not, as in Gazebo: published worlds are posed to suit that.
    """
    suffix, up = path.suffix.lower(), "Z"
    if suffix not in (".dae", ".stl", ".obj"):
        raise InputError(f"{path}: only COLLADA (.dae), STL and OBJ meshes are supported: convert it to one of them")
    if submesh and suffix != ".dae":
        raise InputError(f"{path}: a <submesh> is supported only in COLLADA: save {submesh!r} as a file of its own")
    try:
        library = import_extra("collada" if suffix == ".dae" else "trimesh", "meshes")
    except InputError as error:
        raise InputError(f"{path}: is a mesh, and {error}") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            triangles, up = _collada(library, path, submesh) if suffix == ".dae" else (_plain(library, path), up)
    except InputError:
        raise
    except Exception as error:  # on a damaged file, these libraries raise whatever their parsing happens to meet
        raise InputError(f"{path}: the mesh is truncated or damaged ({type(error).__name__}: {error})") from None
    if not len(triangles):
        raise InputError(f"{path}: has no triangles" + (f" in a node named {submesh!r}" if submesh else ""))
    if not np.isfinite(triangles).all():
        raise InputError(f"{path}: has a vertex that is not finite")
    return triangles, up


def transformed(triangles: Array, matrix: Array) -> Array:
    """Triangles under a 4 x 4 matrix. They still face outward if it mirrors them."""
    moved = triangles @ matrix[:3, :3].T + matrix[:3, 3]
    return moved[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else moved


def _plain(trimesh: Any, path: Path) -> Array:
    """STL or OBJ. The triangles are counted before they are parsed."""
    data, kind = read_bytes(path, MAX_BYTES), path.suffix.lower()[1:]
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    if kind == "obj" or len(data) != _STL_HEADER + _STL_TRIANGLE * count:
        text = data.decode(json.detect_encoding(data), "replace").lower()
        count = text.count("endfacet") if kind == "stl" else text.count("f ") + text.count("f\t")
        _refuse_beyond_limit(path, count)
        if kind == "stl" and "endsolid" not in text:
            raise InputError(f"{path}: is truncated, or is not an STL file")
        text = re.sub(r"normal(\s+\S+){3}", "normal 0 0 0", text) if kind == "stl" else text  # they may be `1.#QNAN`
        lines = (" ".join(line.partition("#")[0].split()) for line in text.splitlines())
        data = (
            "\n".join(line for line in lines if line and not line.startswith("usemtl")).encode("ascii", "replace")
            + b"\n"
        )
    _refuse_beyond_limit(path, count)
    mesh = trimesh.load(io.BytesIO(data), file_type=kind, force="mesh", process=False, skip_materials=True)
    _refuse_beyond_limit(path, len(mesh.faces))
    return np.array(mesh.triangles, float)


def _collada(collada: Any, path: Path, submesh: str) -> tuple[Array, str]:
    """Through pycollada itself, since trimesh passes over broken geometry in silence."""
    root = read_xml(path, MAX_BYTES, keep_case=True)
    declared = (it.get("count", "") for it in root.iter() if it.tag in ("triangles", "polylist", "polygons"))
    _refuse_beyond_limit(path, sum(int(count) for count in declared if count.isdecimal()))
    for parent in root.iter():
        parent[:] = [child for child in parent if not _APPEARANCE.fullmatch(child.tag)]
    unit = root.find("asset/unit")
    metres = 1.0 if unit is None else float(unit.get("meter", "1"))
    if not metres > 0:
        raise InputError(f"{path}: its <unit> must be a positive number of metres")
    up = (root.findtext("asset/up_axis") or "Z").strip().upper()[:1]

    document = collada.Collada(io.BytesIO(tostring(root)))
    scene, parts, count = document.scene or document.scenes[0], [np.empty((0, 3, 3))], 0
    for index, (node, matrix, names) in enumerate(_nodes(scene.nodes, np.diag([metres] * 3 + [1.0]), ())):
        if index == MAX_NODES:
            raise InputError(f"{path}: has more than the limit of {MAX_NODES:,} nodes, with its instances expanded")
        if isinstance(node, collada.scene.ControllerNode):
            raise InputError(f"{path}: a skinned or morphing mesh is not supported as a <collision>")
        if isinstance(node, collada.scene.GeometryNode) and (not submesh or submesh in (*names, node.geometry.name)):
            for faces in node.geometry.primitives:
                faces = faces.triangleset() if isinstance(faces, collada.polylist.Polylist) else faces
                if isinstance(faces, collada.triangleset.TriangleSet) and len(faces):
                    _refuse_beyond_limit(path, count := count + len(faces))
                    parts.append(transformed(faces.vertex[faces.vertex_index].astype(float), matrix))
    return np.concatenate(parts), up


def _nodes(nodes: list[Any], matrix: Array, names: tuple[str, ...]) -> Iterator[tuple[Any, Array, tuple[str, ...]]]:
    """Each node of a COLLADA tree, with the matrix and the names of the nodes above it."""
    for node in nodes:
        yield node, matrix, names
        if hasattr(node, "children"):
            own = node.xmlnode.get("name") or node.id
            yield from _nodes(node.children, matrix @ node.matrix, (*names, own))


def _refuse_beyond_limit(path: Path, triangles: int) -> None:
    if triangles > MAX_TRIANGLES:
        raise InputError(
            f"{path}: has more than the limit of {MAX_TRIANGLES:,} triangles: use a simpler collision mesh"
        )
