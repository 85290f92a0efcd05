from dataclasses import replace
from pathlib import Path

import pytest

from narrows.graph.launch.in_process import run_in_process
from narrows.graph.spec.dataflow import read_graph
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import load_scene

HALL = """\
start: {x: 0, y: 0}
goals: [{x: 4, y: 0}]
obstacles:
  - cylinder: {center: [4.2, 0], radius: 0.2, height: 1.7, moves: {through: [[-20, 0]], speed: 0.8}}
  - box: {center: [2, 1.05], size: [9, 0.1]}
"""
REAR_BLIND = {"time": 0.5, "kind": "camera_blind", "sensor": "rear"}


@pytest.mark.slow
def test_with_its_rear_camera_blind_a_standing_robot_steps_aside_and_then_gives_up(tmp_path, save):
    graph = read_graph()
    (planner,) = [node for node in graph.nodes if node.id == "planner"]
    inputs = {port: planner.inputs[port] for port in ("tracks", "health")}
    graph = graph.with_node(replace(planner, args=(str(Path(__file__).parent / "toys/sidestep.py"),), inputs=inputs))
    params = Params().updated({"simulation": {"faults": [REAR_BLIND]}, "mission": {"patience": 4.5}})
    result = run_in_process(Run(tmp_path, load_scene(str(save("hall.yml", HALL))), params), graph, record=False)
    assert (result.outcome, [fault.fault for fault in result.faults]) == ("stopped", ["camera_blind"])
    assert "rear camera" in result.reason and result.path_length_m > 0.6 and result.time_s > 5.5
