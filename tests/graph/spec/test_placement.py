"""A graph that cannot work is refused, and one that is merely saved oddly is not."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.graph.spec.dataflow import PLAYER, RECORDER, Node, parse_graph, read_graph
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.preparation import prepare_graph
from narrows.graph.spec.resolved import write_graph
from narrows.messages.topics import TAP
from narrows.support.paths import GRAPH_ROOT


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("dataflow.yml", "goal: vision/goal", "goal: visoin/goal", "no node 'visoin': did you mean 'vision'"),
        ("dataflow.yml", "goal: vision/goal", "goal: vision/gaol", "no output 'gaol': did you mean 'goal'"),
        ("dataflow.yml", "goal: vision/goal", "gaol: vision/goal", "input 'gaol': did you mean 'goal'"),
        ("dataflow.yml", ", goal: vision/goal", "", "pusher needs the input 'goal', a Goal"),
        (
            "dataflow.yml",
            "vision/goal",
            "sim/depth",
            "needs Goal, and sim/depth carries DepthImage: choose from vision/goal",
        ),
        ("dataflow.yml", "[command]", "[command, torque]", "has the output 'torque'"),
        ("dataflow.yml", "args: eye.py", "args: eyes.py", "no file .*eyes.py: did you mean 'eye.py'"),
        ("dataflow.yml", "args: eye.py", "arg: eye.py", "unknown key 'arg': did you mean 'args'"),
        ("dataflow.yml", "args: eye.py", "args: eye.py\n    args: eye.py", "'args' is repeated"),
        ("dataflow.yml", "id: vision", "id: control", "id 'control' is repeated"),
        ("dataflow.yml", "{depth: sim/depth}", "{depth: {source: sim/depth, queue_size: -1}}", "queue_size"),
        ("dataflow.yml", "size: 1MB", "size: plenty", "shared_memory_pool_size"),
        ("eye.py", "DepthImage, Goal\n", "Goal, Truth as DepthImage\n", "no operator may read"),
        ("eye.py", "import DepthImage", "import Nothing, DepthImage", "eye.py: line 3: cannot be imported"),
        ("eye.py", "class Eye(Operator)", "class Eye", "exactly one subclass of Operator"),
        ("plant.py", "class Plant(Service)", "class Plant(Service.__base__)", "no simulator or other service"),
    ],
)
def test_a_mistake_is_refused_by_name(toys, file, old, new, complaint):
    toys.edit(file, old, new)
    with pytest.raises(InputError, match=complaint):
        prepare_graph(read_graph(toys.graph), simulated=True)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("inputs:", "Inputs:").replace("nodes:", "NODES:").encode(),
        lambda text: text.replace("nodes/host.py", "nodes\\host.py").encode(),
        lambda text: text.replace("queue_size: 5000", 'queue_size: "5e3"').encode(),
    ],
    ids=["mark", "utf-16", "crlf", "case", "backslash", "quoted number"],
)
def test_a_graph_reads_the_same_however_it_was_saved(tmp_path, save):
    (tmp_path / "saved.yml").write_bytes(save((GRAPH_ROOT / "dataflow.yml").read_text()))
    assert read_graph(tmp_path / "saved.yml").nodes == read_graph().nodes


KEYS = st.sampled_from(["id", "path", "args", "inputs", "outputs", "source", "queue_size", "env", "deploy", "a"])
LEAVES = (
    st.none() | st.floats() | st.integers() | st.text(max_size=5) | st.sampled_from(["a", "a/a", "~x/a.py", "\0.py"])
)
DATA = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2))


@given(st.dictionaries(KEYS, DATA, max_size=2))
def test_any_node_is_read_or_refused(changes):
    try:
        graph = prepare_graph(
            parse_graph({"nodes": [{"id": "a", "path": "nodes/host.py"} | changes]}, GRAPH_ROOT, "x.yml")
        )
    except InputError as error:
        assert str(error).startswith("x.yml: ")
    else:
        assert graph.nodes


def test_the_graph_in_a_runs_folder_can_be_run_again(toys):
    graph = prepare_graph(read_graph(toys.graph))
    write_graph(graph, toys.folder / "resolved.yml")
    again = prepare_graph(read_graph(toys.folder / "resolved.yml"))
    assert [(n.id, n.path, n.args, n.inputs) for n in again.nodes] == [
        (n.id, n.path, n.args, n.inputs) for n in graph.nodes
    ]


def test_an_edit_to_a_graph_that_has_passed_is_checked_anew():
    graph = prepare_graph(read_graph())
    planner = next(node for node in graph.nodes if node.id == "planner")
    with pytest.raises(InputError, match="needs Grid"):
        prepare_graph(graph.with_node(replace(planner, inputs={**planner.inputs, "grid": "mission/goal"})))


def test_a_player_shares_no_graph_with_anything_that_could_drive_a_robot(toys):
    player = Node("player", PLAYER, ("run.mcap",), outputs=("command",))
    with pytest.raises(InputError, match="could drive a robot"):
        check_graph(read_graph(GRAPH_ROOT / "hardware" / "dataflow.yml").with_node(player))
    with pytest.raises(InputError, match="plant is a service"):
        check_graph(read_graph(toys.graph).with_node(player))


def test_the_graph_for_two_machines_is_the_default_one_but_for_where_it_runs():
    def essence(graph):
        nodes = [node for node in graph.nodes if node.path != RECORDER]
        return [(node.id, node.args, node.inputs, set(node.outputs) - {TAP}) for node in nodes]

    assert essence(read_graph(GRAPH_ROOT / "sim" / "two_machines.yml")) == essence(read_graph())
