"""Where the graph's own files are, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

GRAPH_ROOT = _PACKAGE / "_graph" if (_PACKAGE / "_graph").is_dir() else _PACKAGE.parent
"""The folder that holds dataflow.yml, operators/, nodes/, sim/ and hardware/."""
