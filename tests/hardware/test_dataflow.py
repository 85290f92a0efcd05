from dataclasses import replace

import pytest

from narrows.errors import InputError
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH, with_emulator
from narrows.graph.spec.placement import check_edges
from narrows.messages.topics import port_of
from narrows.params.hardware import EmulatorParams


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
