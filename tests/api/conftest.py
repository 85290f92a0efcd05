import shutil
from pathlib import Path

import pytest


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """The keywords of a short run of the toy graph, a copy of which is the working folder."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "graph" / "toys", tmp_path / "toys"))
    monkeypatch.setattr("narrows.views.report.try_report", lambda folder: None)
    return {"scene": "single", "graph": "dataflow.yml", "time_limit": 0.6}
