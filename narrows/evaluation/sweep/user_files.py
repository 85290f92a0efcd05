"""The user's own files that a trial reads: operators, a controller and a URDF, with the files that these name."""

import ast
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from defusedxml import ElementTree

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.resolved import is_own
from narrows.params import Params


def user_files(graph: Graph, params: Params, data: tuple[Path, ...] = ()) -> tuple[Path, ...]:
    """Their absolute paths, always in one order. `data` are further files, or folders of them. Raises `InputError`."""
    operators = [word for node in graph.nodes if node.is_host for word in node.args if not is_own(Path(word))]
    return _gather((*operators, params.nmpc.controller.rpartition(":")[0]), params.robot.urdf, data)


@cache
def _gather(programs: tuple[str, ...], urdf: str, data: tuple[Path, ...]) -> tuple[Path, ...]:
    found = [path for name in programs if Path(name).is_file() for path in _with_imports(Path(name).absolute())]
    if Path(urdf).is_file():
        found += [Path(urdf).absolute(), *_meshes(Path(urdf).absolute())]
    for path in data:
        if not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on a name that is too long)
            raise InputError(f"--data {path}: there is no such file or folder")
        files = [path, *sorted(path.rglob("*"))]
        found += [file.absolute() for file in files if file.is_file() and "__pycache__" not in file.parts]
    return tuple(dict.fromkeys(found))


def _with_imports(program: Path) -> list[Path]:
    """A Python file, and the modules and packages beside it that it imports, directly or through one another."""
    found = [program]
    for path in found:  # which grows
        for name in sorted(_imported_names(path) - {"narrows"}):
            files = [program.parent / f"{name}.py", *sorted((program.parent / name).rglob("*.py"))]
            found += [file for file in files if file.is_file() and file not in found]
    return found


def _imported_names(path: Path) -> set[str]:
    names = []
    with suppress(OSError, SyntaxError, ValueError):  # whoever imports the file will say what is wrong with it
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}


def _meshes(urdf: Path) -> Iterator[Path]:
    """A mesh is named from the URDF's folder, or as `package://PACKAGE/...` from a folder above it."""
    with suppress(OSError, ElementTree.ParseError, ValueError):
        for mesh in ElementTree.fromstring(urdf.read_bytes()).iter("mesh"):
            scheme, _, name = mesh.get("filename", "").rpartition("://")
            folders = urdf.parents if scheme == "package" else [urdf.parent]
            yield from [folder / name for folder in folders if (folder / name).is_file()][:1]
