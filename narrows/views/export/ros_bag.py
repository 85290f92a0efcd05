"""A recording as a ROS 2 bag in one MCAP file."""

import json
import math
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from narrows.errors import InputError
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import port_of
from narrows.recording.reader import read_deliveries, recorded_run, topic_kinds
from narrows.recording.ros.bag import ros2_types
from narrows.recording.ros.importing import PARAMETERS_TOPIC, perception_parameters
from narrows.support.extras import import_extra
from narrows.views.export.ros_messages import TOPICS, convert, ros, static_transforms

_VERSION = 8  # of rosbag2's metadata. Humble cannot read the quality of service as version 9 writes it
_LATCHED = ("/tf_static", "/map", "/prior_map", PARAMETERS_TOPIC)


def write_bag(recording: Path, path: Path) -> Counter[str]:
    """Write the bag, which appears only once it is whole. Returns the number of messages of each topic."""
    rosbag2, types, counts = import_extra("rosbags.rosbag2", "ros"), ros2_types(), Counter[str]()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".narrows-", dir=path.parent) as scratch:
            writer = rosbag2.Writer(Path(scratch, "bag"), version=_VERSION, storage_plugin=rosbag2.StoragePlugin.MCAP)
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
            connections: dict[str, Any] = {}
            with writer:
                for topic, time_ns, message in _ros_messages(recording):
                    kind = message.__msgtype__
                    if topic not in connections:
                        offered = [_latched()] if topic in _LATCHED else []
                        connections[topic] = writer.add_connection(
                            topic, kind, typestore=types, offered_qos_profiles=offered
                        )
                    writer.write(connections[topic], time_ns, types.serialize_cdr(message, kind))
                    counts[topic] += 1
            Path(scratch, "bag", "bag.mcap").replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    return counts


def _ros_messages(recording: Path) -> Iterator[tuple[str, int, Any]]:
    """Each message after its topic and the time at which it was sent [ns]."""
    params = recorded_run(recording).params
    wanted = (*TOPICS, *(sensor.port for sensor in params.sensors))
    senders = {port_of(topic): topic for topic in reversed(topic_kinds(recording)) if port_of(topic) in wanted}
    if not senders:
        raise InputError(f"{recording}: has none of the topics that a bag holds: {', '.join(wanted)}")
    yield "/tf_static", 0, static_transforms(params.sensors)
    yield PARAMETERS_TOPIC, 0, ros("std_msgs/String", json.dumps(perception_parameters(params)))
    for topic, delivery in read_deliveries(recording, dict.fromkeys(senders.values())):
        if (message := delivery.message) is not None:
            stamp = message.stamp if 0 <= message.stamp < math.inf else delivery.sent_ns / NANOSECONDS
            for ros_topic, converted in convert(port_of(topic), message, stamp, params.robot):
                yield ros_topic, delivery.sent_ns, converted


def _latched() -> Any:
    """The quality of service by which a subscriber that joins late still gets the last message."""
    qos = import_extra("rosbags.interfaces", "ros")
    never = qos.QosTime(*divmod(2**63 - 1, NANOSECONDS))
    history, reliability = qos.QosHistory.KEEP_LAST, qos.QosReliability.RELIABLE
    durability, liveliness = qos.QosDurability.TRANSIENT_LOCAL, qos.QosLiveliness.AUTOMATIC
    return qos.Qos(history, 1, reliability, durability, never, never, liveliness, never, False)
