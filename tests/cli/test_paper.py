"""`narrows paper`, with one seed of the square, and only the first seconds of the other walks."""

import json
from dataclasses import replace

import pytest

from narrows.cli.commands.paper import paper
from narrows.errors import InputError
from narrows.evaluation.paper import courses, maps, square


def shortened(plan):
    def trials(setup):
        kept = [it for it in plan(setup) if it.case.suite == "courses" or it.case.name == "00"]
        return [replace(it, case=replace(it.case, scene=replace(it.case.scene, time_limit=1))) for it in kept]

    return trials


@pytest.mark.slow
def test_all_four_controllers_get_round_the_square_and_every_file_is_written_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(square, "SEEDS", range(1))
    for experiment in (maps, courses):
        monkeypatch.setattr(experiment, "trials", shortened(experiment.trials))
    paper(tmp_path, quick=True, jobs=1)
    first, found = capsys.readouterr(), json.loads((tmp_path / "paper.json").read_text())
    assert [line["Arrived"] for line in found["square"]] == ["1 of 1"] * 4
    paths, turns = (
        {line["Controller"]: float(line[key]) for line in found["square"]}
        for key in ("Path [m]", "Leaves the line after [m]")
    )
    assert paths["duality-dcbf"] < paths["euclidean-dcbf"] - 0.1 and turns["duality-dcbf"] < turns["duality"] - 0.03
    assert [line["The paper's arrivals"] for line in found["maps"]] == ["38 of 48", "24 of 48", "15 of 16", "0 of 16"]
    assert len(found["courses"]) == 4 and len(found["timing"]) == 5 and len(found["claims"]) == 7
    page = (tmp_path / "index.html").read_text()
    for name in ("square", "maps", "courses", "timing"):
        for ending, start in {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
            assert (tmp_path / f"{name}.{ending}").read_bytes().startswith(start) and f"{name}.{ending}" in page
    assert "is given the square" in (tmp_path / "square.svg").read_text()

    paper(tmp_path, quick=True, jobs=1)
    again = capsys.readouterr()
    assert again.out == first.out and again.err.count("Running 0 trials") == 3


def test_bad_options_and_a_folder_of_other_files_are_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="--reality"):
        paper(tmp_path / "new", reality="cruel")
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="is not empty"):
        paper(tmp_path, quick=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
