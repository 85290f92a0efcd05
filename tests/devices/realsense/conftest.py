import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def software():
    """The module of software cameras, where pyrealsense2 loads."""
    pytest.importorskip("pyrealsense2", reason="needs the extra `realsense`", exc_type=ImportError)
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("software_cameras.py"))))
