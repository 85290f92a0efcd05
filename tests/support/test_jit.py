import importlib
import subprocess
import sys

import pytest

from narrows.support.jit import fingerprint

SOURCES = {
    "far_sizes": "import numpy as np\nSCALE = 2.0\nTABLE = np.array([1.0, 2.0])\nUNUSED = 1\n",
    "far_helper": "from narrows.support.jit import kernel\nfrom far_sizes import TABLE\n"
    "@kernel\ndef shifted(x):\n    return x + TABLE[1] + 10\n",
    "far_kernel": "import far_sizes\nfrom far_helper import shifted\nfrom narrows.support.jit import kernel\n"
    "@kernel\ndef scaled(x):\n    return far_sizes.SCALE * shifted(x)\n",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def fresh(old="", new=""):
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("far_kernel").scaled

    return fresh


@pytest.mark.parametrize(
    ("old", "new", "expected"), [("SCALE = 2", "SCALE = 3", 39), ("1.0, 2.0", "1.0, 4.0", 30), ("+ 10", "- 10", -14)]
)
def test_a_change_in_another_file_is_compiled_afresh(load, old, new, expected):
    assert load()(1.0) == 26
    assert load(old, new)(1.0) == expected


def test_an_unchanged_kernel_comes_from_the_cache_unless_that_is_damaged(load, tmp_path):
    first = load()
    first(1.0)
    again = load("UNUSED = 1", "UNUSED = 2")
    assert fingerprint(again) == fingerprint(first)
    assert again(1.0) == 26 and again.stats.cache_hits
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(b"damaged")
    mended = load()
    assert mended(1.0) == 26 and not mended.stats.cache_hits


def test_every_kernel_has_the_same_fingerprint_in_another_process():
    program = """
import importlib, pathlib, narrows
from narrows.support.jit import fingerprint
root = pathlib.Path(narrows.__file__).parent
for path in sorted(path for path in root.rglob("*.py") if "\\n@kernel" in path.read_text()):
    module = importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
    print([(name, fingerprint(value)) for name, value in vars(module).items() if hasattr(value, "py_func")])
"""
    first, second = (subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2))
    assert "affine_dynamics" in first and first.splitlines() == second.splitlines()
