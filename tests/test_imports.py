"""What the source imports is what the package declares. import-linter checks the layers."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
GRAPH_FOLDERS = ("operators", "nodes", "sim", "hardware")
SOURCES = [path.relative_to(ROOT) for folder in ("narrows", *GRAPH_FOLDERS) for path in (ROOT / folder).rglob("*.py")]


def imports(source):
    """The dotted name of everything that is imported, even within a function."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def test_every_imported_package_is_declared():
    def normalised(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [item for name, items in project["optional-dependencies"].items() if name != "dev" for item in items]
    declared = set(map(normalised, project["dependencies"] + extras))
    providers = packages_distributions() | {"pinocchio": ["pin"]}  # which installs itself out of sight
    used = {name.partition(".")[0] for path in SOURCES for name in imports((ROOT / path).read_bytes())}
    scripts = {path.stem for path in SOURCES if path.parent.name == "realsense"}  # one runs under another Python
    for package in used - {"narrows", "acados", *scripts, *sys.stdlib_module_names}:  # so does the peer of a benchmark
        assert declared & set(map(normalised, providers.get(package, [package]))), package
