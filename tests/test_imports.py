"""Imports run one way: from the graph's files to the library, and within it from each layer to those below."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"__init__", "angles", "arrays", "cache", "errors", "extras", "files", "jit", "messages", "params", "paths"},
    {"geometry", "operator", "robot"},
    {"control", "estimation", "mission", "nmpc", "perception", "planning"},
    {"export", "scene"},
    {"devices", "graph", "recording", "report", "simulation", "testing", "viewer"},
    {"bench", "benchmarks", "checkup"},
    {"cli", "__main__"},
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}
GRAPH_FOLDERS = {"operators": LEVELS["nmpc"]} | dict.fromkeys(("nodes", "sim", "hardware"), LEVELS["graph"])
"""The highest layer that each may import. An operator that could import a scene could see the truth."""
OWNERS = {"dora": "graph", "pybullet": "simulation", "pyrealsense2": "devices", "viser": "viewer"}
SOURCES = [path.relative_to(ROOT) for folder in ("narrows", *GRAPH_FOLDERS) for path in (ROOT / folder).rglob("*.py")]


def imports(source):
    """The dotted name of everything that is imported, even within a function."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def forbidden(path, source):
    subject = Path(path.parts[1]).stem if path.parts[0] == "narrows" else None
    level = LEVELS[subject] if subject else GRAPH_FOLDERS[path.parts[0]]
    for name in imports(source):
        package, part = [*name.split("."), "__init__"][:2]
        upward = package == "narrows" and LEVELS[part] > level
        if upward or package in ("", "tests", *GRAPH_FOLDERS) or OWNERS.get(package, subject) != subject:
            yield name


def test_imports_run_one_way():
    assert not [f"{path}: {name}" for path in SOURCES for name in forbidden(path, (ROOT / path).read_bytes())]


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("narrows/nmpc/solver.py", "def solve():\n    import pybullet"),
        ("narrows/planning/search.py", "from narrows import scene"),
        ("narrows/mission.py", "from dora import Node"),
        ("narrows/graph/host.py", "from operators.wbc import WbcOperator"),
        ("narrows/robot/gait.py", "from ..graph import host"),
        ("operators/planner.py", "from narrows.simulation.world import World"),
    ],
)
def test_the_check_notices(path, source):
    assert list(forbidden(Path(path), source))


def test_every_imported_package_is_declared():
    def normalised(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [item for name, items in project["optional-dependencies"].items() if name != "dev" for item in items]
    declared = set(map(normalised, project["dependencies"] + extras))
    providers = packages_distributions() | {"pinocchio": ["pin"]}  # which installs itself out of sight
    used = {name.partition(".")[0] for path in SOURCES for name in imports((ROOT / path).read_bytes())}
    scripts = {path.stem for path in SOURCES if path.parent.name == "realsense"}  # one runs under another Python
    for package in used - {"narrows", *scripts, *sys.stdlib_module_names}:
        assert declared & set(map(normalised, providers.get(package, [package]))), package
