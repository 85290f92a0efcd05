"""Loading an operator from its file."""

import hashlib
import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType

from narrows.errors import InputError
from narrows.operator import Operator
from narrows.support.files.validation import suggest
from narrows.support.paths import GRAPH_ROOT


def load_operator(path: Path) -> type[Operator]:
    """The one `Operator` subclass that a file defines. The file may import the modules beside it."""
    module = _import(path.resolve())
    found = {
        value
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Operator) and value.__module__ == module.__name__
    }
    if len(found) != 1:
        names = ", ".join(sorted(kind.__name__ for kind in found)) or "none"
        raise InputError(f"{path}: should define exactly one subclass of Operator, and defines {names}")
    return found.pop()


def require_file(path: Path, where: str) -> None:
    """Refuse a missing file, and suggest the nearest one of its folder or of Narrows' folder of the same name."""
    try:
        if path.is_file():
            return
        near = sorted(
            {file.name for folder in (path.parent, GRAPH_ROOT / path.parent.name) for file in folder.glob("*.py")}
        )
    except OSError:
        near = []
    raise InputError(f"{where}there is no file {path}" + (f": {suggest(path.name, near)}" if near else ""))


def _import(path: Path) -> ModuleType:
    require_file(path, "")
    spec = importlib.util.spec_from_file_location(_module_name(path), path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path}: an operator is a Python file, whose name ends in .py")
    if spec.name in sys.modules:
        return sys.modules[spec.name]
    if path.parent.parent != GRAPH_ROOT and str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[spec.name]
        if isinstance(error, InputError):
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = f" line {lines[-1]}:" if lines else ""
        raise InputError(f"{path}:{line} cannot be imported: {type(error).__name__}: {error}") from error
    return module


def _module_name(path: Path) -> str:
    """The same in every process, and different for two files of one name."""
    try:
        digest = hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:12]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return f"_narrows_operator_{digest}"
