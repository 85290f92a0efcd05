"""Whole runs with no legs, and what they refuse."""

import json
from pathlib import Path

import pytest

import narrows
from narrows.cli.main import main
from narrows.scene import read_scene

SCENE = """
start: {x: 0, y: 0}
goals: [{x: 1, y: 0}]
keep_out: [{box: {center: [0, 2], size: [1, 1]}}]
obstacles: [{box: {center: [2, 0], size: [0.02, 2], transparent: true}}]
"""
MASK = "image: mask.pgm\nresolution: 1\norigin: [0, -3, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """`command(line)` gives the exit status and all that was printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)
    for name, text in {"scene.yml": SCENE, "mask.yaml": MASK, "mask.pgm": "P2 1 1 255 0\n"}.items():
        Path(name).write_text(text)

    def call(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return ended.value.code, "".join(capsys.readouterr())

    return call


@pytest.mark.slow
def test_a_run_through_dora_says_that_it_is_kinematic_and_its_parameters_repeat_it(command):
    status, printed = command("run scene.yml --locomotion kinematic --keep-out mask.yaml --out first")
    assert status == 0 and "kinematic: no legs" in printed, printed
    result, report = json.loads(Path("first/result.json").read_text()), Path("first/report.html").read_text()
    assert result["locomotion"] == "kinematic" and "engine" not in result
    assert result["min_clearance_m"] == pytest.approx(2 - 0.01 - 1 - 0.29, abs=0.1)
    assert all(words in report for words in ("kinematic: no legs", "keep-outs<", "glass, which"))
    assert len(read_scene(Path("first")).keep_outs) == 2

    again = narrows.run("scene.yml", config="first/params.yml", keep_out="mask.yaml", no_record=True)
    assert (again.folder / "trajectory.csv").read_bytes() == Path("first/trajectory.csv").read_bytes()
    assert not (again.folder / "report.html").exists()


@pytest.mark.slow
def test_a_bench_says_that_it_is_kinematic_and_the_robot_hits_glass(command):
    Path("scene.yml").write_text(SCENE.replace("x: 1", "x: 3"))
    status, printed = command("bench scene.yml --locomotion kinematic --keep-out mask.yaml --no-record -j 1 --out b")
    assert status == 1 and "The locomotion is kinematic" in printed, printed
    bench = json.loads(Path("b/bench.json").read_text())
    (trial,) = bench["trials"]
    assert bench["locomotion"] == trial["locomotion"] == "kinematic"
    assert trial["outcome"] == "collided" and "outline touched" in trial["reason"]
    assert len(read_scene(Path("b", trial["folder"])).keep_outs) == 2
    assert all("kinematic" in Path("b", name).read_text() for name in ("summary.md", "summary.csv", "index.html"))


@pytest.mark.parametrize(
    ("line", "config", "words"),
    [
        ("run --locomotion velocity", "", "choose from nmpc, kinematic"),
        ("run --locomotion walk.yml", "", "choose from nmpc, kinematic"),
        ("run --locomotion kinematic --controller none", "", "has no NMPC"),
        ("run --locomotion kinematic", "simulation: {faults: [{time: 1, kind: foot_dead}]}", "foot_dead needs legs"),
        ("run --locomotion kinematic", "simulation: {pushes: [{time: 1, force: [0, 9, 0]}]}", "push needs physics"),
        ("bench single --locomotion kinematic --fault-kind nmpc_stall", "", "nmpc_stall needs legs"),
        ("robot --emulate --locomotion kinematic", "", "simulation only"),
        ("robot --emulate", "locomotion: {name: kinematic}", "config.yml: locomotion.name"),
        ("robot --emulate --start 0.5,-2.5,0 --keep-out mask.yaml", "", "inside a keep-out of mask.yaml"),
        ("run --prior scene.yml", "", "--prior: scene.yml: is not a ROS map"),
        ("bench single --prior mask.pgm", "", "--prior: mask.pgm: is an image"),
    ],
)
def test_a_mistake_is_refused_and_leaves_nothing(command, line, config, words):
    Path("config.yml").write_text(config)
    status, printed = command(f"{line} --config config.yml")
    assert status == 2 and words in printed and not Path("runs").exists()
