"""Whole runs of the graph on an imperfect robot with a fault."""

import numpy as np
import pytest

from narrows.graph.launch.in_process import run_in_process
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.replay.runner import replay_in_process
from narrows.graph.replay.setup import set_up
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.preparation import prepare_graph
from narrows.params import Params
from narrows.recording.reader import read_deliveries, recording_path
from narrows.runs.definition import Run
from narrows.scene import Scene


def plans(folder):
    deliveries = read_deliveries(recording_path(folder), {"nmpc/plan": None})
    return {one.sent_ns: one.message.targets.tobytes() for _, one in deliveries if one.message is not None}


@pytest.mark.slow
def test_a_stall_in_mujoco_is_the_same_in_one_process_through_dora_and_in_a_replay(tmp_path):
    pytest.importorskip("mujoco")
    faults = [{"time": 2.2, "duration": 0.06, "kind": "nmpc_stall"}]
    params = Params().updated({"simulation": {"engine": "mujoco", "reality": "typical", "faults": faults}})
    scene = Scene("near", (0, 0, 0), ((0.3, 0, np.nan),), time_limit=3)
    alone, joined, again = (Run(tmp_path / name, scene, params, seed=3) for name in ("alone", "joined", "again"))

    result = run_in_process(alone)
    assert (result.engine, result.reality, result.robot) == ("mujoco", "typical", "a1")
    assert run_with_dora(joined, prepare_graph(read_graph(None), True, False, simulated=True)).reason == result.reason
    assert (joined.folder / "trajectory.csv").read_bytes() == (alone.folder / "trajectory.csv").read_bytes()

    replay_in_process(set_up(alone.folder, ["nmpc"]), again, False, lambda _: None)
    sent = plans(alone.folder)
    assert [ns // 10**6 for ns in sent if 2.17e9 < ns < 2.29e9] == [2180, 2260, 2280]
    assert sent.items() <= plans(again.folder).items() | {max(sent.items())}
    assert 2_220_000_000 not in plans(again.folder)
