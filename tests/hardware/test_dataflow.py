from dataclasses import replace

import pytest

from narrows.errors import InputError
from narrows.graph.launch.robot import fitted_params
from narrows.graph.node.config import control_loop
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH, with_emulator, with_remote
from narrows.graph.spec.placement import check_edges
from narrows.graph.spec.preparation import prepare_graph
from narrows.messages.topics import port_of
from narrows.params import Params
from narrows.params.hardware import EmulatorParams
from narrows.scene import Scene


def hosts(graph):
    """Each host but the simulator, with its inputs named by port alone."""
    return [
        replace(node, inputs={port: port_of(topic) for port, topic in node.inputs.items()})
        for node in graph.nodes
        if node.is_host and node.id != "sim"
    ]


def test_only_the_sink_differs_from_the_simulated_graph():
    hardware, simulated = read_graph(HARDWARE_GRAPH), read_graph()
    check_edges(hardware)
    assert hosts(hardware) == hosts(simulated) and hardware.settings == simulated.settings


def test_the_emulator_replaces_the_cameras_and_not_the_sink():
    hardware = read_graph(HARDWARE_GRAPH)
    emulated = with_emulator(hardware, EmulatorParams())
    check_edges(emulated)
    before, after = ({node.id for node in graph.nodes} for graph in (hardware, emulated))
    assert (before - after, after - before) == ({"front", "rear", "tracking"}, {"emulator"})


def test_a_graph_with_no_a1_sink_is_refused():
    with pytest.raises(InputError, match=r"a1_sink\.py, and has 0"):
        with_emulator(read_graph(), EmulatorParams())


def test_the_remote_goes_between_the_page_and_the_mission():
    alone, paged = (with_remote(prepare_graph(read_graph(HARDWARE_GRAPH), view=view)) for view in (False, True))
    for graph, from_page in ((alone, None), (paged, "viewer/request")):
        check_edges(graph)
        requests = {node.id: node.inputs.get("request") for node in graph.nodes}
        assert (requests["a1"], requests["mission"]) == (from_page, "a1/request")
        assert with_remote(graph) == graph


def test_only_the_sink_and_the_controller_are_the_control_loop():
    assert control_loop(with_emulator(read_graph(HARDWARE_GRAPH), EmulatorParams())) == {"a1", "control"}


def test_a_real_robot_is_given_no_simulated_fault_and_the_emulator_is_told_a_wrong_start():
    simulation = {"faults": [{"time": 1, "kind": "nmpc_stall"}], "start_error": (0.2, 0, 0)}
    params, scene = Params().updated({"simulation": simulation}), Scene("floor", (1, 2, 0), ())
    real, emulated = (fitted_params(params, scene, emulated) for emulated in (False, True))
    assert (real.simulation, real.estimator.start) == (Params().simulation, (1, 2, 0))
    assert (emulated.simulation, emulated.estimator.start) == (params.simulation, (1.2, 2, 0))
