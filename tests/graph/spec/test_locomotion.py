"""The kinematic graph, as it is derived from one with legs."""

from dataclasses import replace
from pathlib import Path

import pytest

from narrows.errors import InputError
from narrows.graph.spec.dataflow import DEFAULT_GRAPH, read_graph
from narrows.graph.spec.locomotion import fit_locomotion
from narrows.graph.spec.placement import check_graph
from narrows.params import Params

KINEMATIC = Params().updated({"locomotion": {"name": "kinematic"}})
RELEASED = Path(__file__).parents[2] / "released" / "a5d5bd4" / "dataflow.yml"
OF_LEGS = {"pybullet_sink", "estimator", "nmpc", "wbc", "polytopes", "frontier"}


def sources(graph):
    return {placed.name: placed.sources for placed in check_graph(graph)}


@pytest.mark.parametrize("file", [DEFAULT_GRAPH, Path("sim/two_machines.yml"), RELEASED])
def test_every_other_operator_keeps_its_edges(file):
    graph = read_graph(file)
    before, after = sources(graph), sources(fit_locomotion(graph, KINEMATIC))
    assert after.pop("kinematic").get("health") == before["wbc"].get("health")
    assert after.pop("kinematic_sink")["status"] == "control/status"
    assert after == {name: edges for name, edges in before.items() if name not in OF_LEGS}
    assert fit_locomotion(graph, Params()) is graph


def test_polytopes_stay_if_a_users_operator_reads_them(save):
    text = "from narrows.messages import Polytopes\nfrom narrows.operator import Input, Operator\n"
    reader = save("reader.py", f"{text}class Reader(Operator):\n    polytopes = Input(Polytopes)\n")
    graph = read_graph()
    host = next(node for node in graph.nodes if node.id == "perception")
    graph = graph.with_node(replace(host, args=(*host.args, str(reader))))
    assert sources(fit_locomotion(graph, KINEMATIC))["reader"] == {"polytopes": "perception/polytopes"}


def test_a_kinematic_graph_is_fitted_once_and_never_passes_for_one_with_legs():
    graph = fit_locomotion(read_graph(), KINEMATIC)
    assert fit_locomotion(graph, KINEMATIC) is graph
    with pytest.raises(InputError, match="needs --locomotion kinematic"):
        fit_locomotion(graph, Params())


def test_a_graph_without_narrows_nmpc_is_refused():
    with pytest.raises(InputError, match=r"replaces nmpc\.py, and no node hosts"):
        fit_locomotion(read_graph().without("nmpc"), KINEMATIC)
