"""The player node: publishes a recording's topics with their own times, so that hosts run on them as in the run."""

import argparse
from pathlib import Path

from narrows.graph.link import Link
from narrows.graph.node.config import node_config
from narrows.graph.replay.setup import played_topics
from narrows.graph.schedule.clock import Pacer
from narrows.graph.spec.placement import refuse_live_replay
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import sender
from narrows.recording.reader import read_deliveries
from narrows.runs.shared_state import Phase, SharedState

_LEAD = 2.0
"""How far the player may run ahead of its slowest reader, whose queue would otherwise overflow [s of the run]."""


def main() -> None:
    """Play the recording named on the command line to the node's outputs, each the topic of its name."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--real-time", action="store_true")
    arguments, config = parser.parse_args(), node_config()
    refuse_live_replay(config.graph)
    outputs = played_topics(config.node, arguments.recording)
    hosts = [node for node in config.graph.nodes if node.is_host]
    readers = [node.id for node in hosts if config.node.id in map(sender, node.inputs.values())]

    with Link() as link:
        shared, pacer, allowed = SharedState(link.run.folder), Pacer(), _LEAD
        for topic, delivery in read_deliveries(arguments.recording, dict.fromkeys(outputs)):
            if arguments.real_time:
                pacer.wait_for(delivery.sent_ns)
            while delivery.sent_ns / NANOSECONDS > allowed and link.running:
                link.receive(timeout=0.01)
                beats = [beat for node, beat in shared.beats().items() if node in readers and beat.phase != Phase.LEFT]
                allowed = min((beat.time for beat in beats), default=float("inf")) + _LEAD
            if not link.running:
                return
            output, kind = outputs[topic]
            link.forward(output, delivery, kind)
