"""The manual's round, with its operator, through the whole graph."""

import re

import numpy as np
import pytest

import narrows
from narrows.recording import read_messages
from narrows.support.paths import GRAPH_ROOT
from tests.docs.pages import blocks


@pytest.mark.slow
def test_it_waits_for_a_picture_skips_the_goal_behind_a_shut_door_and_comes_home(save, tmp_path):
    (scene, node), (operator,) = blocks("patrol.md", "yaml"), blocks("patrol.md", "python")
    save("photographer.py", operator)
    graph = save("graph.yml", (GRAPH_ROOT / "dataflow.yml").read_text() + node)
    scene, config = save("round.yml", scene.replace("pump", "<b>pump")), {"mission": {"look_time": 0}}
    result = narrows.run(scene, out=tmp_path / "run", graph=graph, config=config)

    assert result.outcome == "arrived" and "goal 2 (boiler)" in result.goals[1].reason
    statuses = [(goal.name, goal.status) for goal in result.goals]
    assert statuses == [("<b>pump", "reached"), ("boiler", "skipped"), ("home", "reached")]
    taken = [frame.stamp for _, frame in read_messages(result.folder, ["picture"])]
    truth = [it for _, it in read_messages(result.folder, ["truth"]) if 0.1 < it.stamp - taken[0] < 2]
    assert len(taken) == 2 and np.ptp([it.position_in_world for it in truth], axis=0).max() < 0.02
    (table,) = re.findall(r'(?s)<table id="round">.*?</table>', (result.folder / "report.html").read_text())
    assert table.count("<tr") == 3 and table.count("<img") == 6 and "&lt;b&gt;pump" in table
