"""The user's own files that a trial reads: operators and a controller, with the modules that these import."""

import ast
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.resolved import is_own
from narrows.params import Params


def user_files(graph: Graph, params: Params, data: tuple[Path, ...] = ()) -> tuple[Path, ...]:
    """Their absolute paths, always in one order. `data` are further files, or folders of them. Raises `InputError`."""
    operators = [word for node in graph.nodes if node.is_host for word in node.args if not is_own(Path(word))]
    return _gather((*operators, params.nmpc.controller.rpartition(":")[0]), data)


@cache
def _gather(programs: tuple[str, ...], data: tuple[Path, ...]) -> tuple[Path, ...]:
    found = [path for name in programs if Path(name).is_file() for path in _with_imports(Path(name).absolute())]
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
