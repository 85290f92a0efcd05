"""A user's operator that was written for a release takes its place in today's graph."""

import pytest

from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.rig import fit_rig
from narrows.params import Params
from narrows.support.paths import GRAPH_ROOT

HEAD = "from narrows.messages import *\nfrom narrows.operator import Input, Operator, Output\nclass Own(Operator):\n"
INGEST = "odometry, depth_front, depth_rear, scan = Input(State), Input(DepthImage), Input(DepthImage), Output(Scan)"
MISSION = (
    "odometry, status, path = Input(State), Input(Status), Input(Path)\n"
    "    goal, prior, progress = Output(Goal), Output(PriorMap), Output(Progress)"
)


@pytest.mark.parametrize(
    ("replaced", "ports", "read"),
    [
        ("operators/camera_ingest.py", INGEST, {"health"}),
        ("operators/camera_ingest.py", f"{INGEST}; findings = Output(Health)", {"health", "findings"}),
        ("nodes/mission.py", MISSION, {"health", "findings"}),
        ("nodes/mission.py operators/health.py", MISSION, set()),
    ],
    ids=["ingest", "ingest with findings", "mission", "the mission's whole node"],
)
def test_only_the_edges_that_nothing_sends_are_left_out(save, replaced, ports, read):
    save("own.py", f"{HEAD}    {ports}\n")
    file = save("graph.yml", (GRAPH_ROOT / "dataflow.yml").read_text().replace(replaced, "own.py"))
    placements = check_graph(fit_rig(read_graph(file), Params())[0])
    assert {port for placed in placements for port in placed.sources} & {"health", "findings"} == read
