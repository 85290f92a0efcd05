"""Which robot and rig the trials of `generated-mixed` are given."""

import pytest
import typer

from narrows.api.options import resolve_params
from narrows.cli.commands.bench import bench
from narrows.evaluation.sweep.generated.catalogue import draw


@pytest.mark.parametrize(("robot", "sensors"), [(None, None), ("a1", None), (None, "paper")])
def test_a_scene_brings_its_own_unless_an_option_names_them(monkeypatch, tmp_path, robot, sensors):
    trials = []
    monkeypatch.setattr("narrows.cli.bench_progress.sweep", lambda planned, *_: trials.extend(planned) or [])
    with pytest.raises(typer.Exit):
        bench(["generated-mixed:2"], robot=robot, sensors=sensors, speed=0.4, out=tmp_path)
    for trial, drawn in zip(trials, (draw("generated-mixed", seed) for seed in range(2)), strict=True):
        expected = resolve_params(robot=robot or drawn.robot, sensors=sensors or drawn.sensors)
        assert (trial.params.robot, trial.params.rig, trial.params.mission.speed) == (expected.robot, expected.rig, 0.4)
        outputs = {port for node in trial.graph.nodes for port in node.outputs}
        assert {sensor.port for sensor in expected.sensors} <= outputs
