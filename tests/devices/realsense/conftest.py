import os
import runpy
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def software():
    """The module of software cameras, where pyrealsense2 loads."""
    pytest.importorskip("pyrealsense2", reason="needs the extra `realsense`", exc_type=ImportError)
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("software_cameras.py"))))


@pytest.fixture
def interpreter(software, tmp_path):
    """Runs the reader with a software T265 plugged in. $T265_PYTHON may name a Python with the real T265 driver."""
    path = tmp_path / "another python"
    python = os.environ.get("T265_PYTHON", sys.executable)
    path.write_text(f'#!/bin/sh\nexec {shlex.join([python, software.__file__])} "$@"\n')
    path.chmod(0o755)
    return str(path)
