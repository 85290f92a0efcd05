"""A bad file gets one line and exit status 2, before anything starts."""

import signal

import pytest

from narrows.cli.main import main

WAY = "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\n"
MAP = "image: cut.pgm\nresolution: 0.05\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
BAD_SCENES = {
    "box.center[0]: should be a finite number": "obstacles: [box: {center: [.nan, 3], size: [1, 1]}]",
    "box.size[0]: should be greater than 0": "obstacles: [box: {center: [3, 3], size: [-1, 1]}]",
    "polygon.points: the polygon crosses": "obstacles: [polygon: {points: [[2, 2], [4, 4], [4, 2], [2, 4]]}]",
    "the robot would stand inside obstacles[0]": "obstacles: [box: {center: [0, 0], size: [1, 1]}]",
    "cut.pgm: the image is truncated": "map: map.yaml",
    "did you mean 'time_limit'": "timelimit: 3",
}


@pytest.fixture
def refusal(save, monkeypatch, capsys):
    """Runs a command that must be refused, and returns its message."""
    here = save("map.yaml", MAP).parent
    save("cut.pgm", b"P5 9 9 255\n...")
    monkeypatch.chdir(here)
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # the command's handlers would outlive it

    def run(*arguments):
        before = set(here.iterdir())
        with pytest.raises(SystemExit) as ending:
            main(list(arguments))
        (line,) = capsys.readouterr().err.splitlines()
        assert (ending.value.code, set(here.iterdir())) == (2, before)
        return line

    return run


@pytest.mark.parametrize("command", ["run", "bench"])
@pytest.mark.parametrize("message", BAD_SCENES)
def test_a_bad_scene(save, refusal, command, message):
    save("bad.yml", WAY + BAD_SCENES[message])
    line = refusal(command, "bad.yml")
    assert "bad.yml: " in line and message in line


@pytest.mark.parametrize("command", ["run", "bench"])
def test_beta_below_alpha(save, refusal, command):
    save("p.yml", "nmpc: {barrier: {beta: 0.005}}")
    assert "p.yml: nmpc.barrier: beta (0.005) must not be below" in refusal(command, "single", "--config", "p.yml")


def test_a_truncated_recording(save, refusal):
    save("run.mcap", b"\x89MCAP0\r\n\x01\x20")
    for command in (["replay", "run.mcap"], ["export", "run.mcap", "new.yaml"]):
        assert "run.mcap: is " in refusal(*command)
