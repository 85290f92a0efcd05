"""The names of a graph's edges. A topic is written `node/output`."""

TAP = "tap"
"""The output on which a node repeats, in batches, all that it publishes."""
NEWER_INPUTS = ("tracks", "health", "findings", "frontier")
"""Inputs that a release lacked. An operator that was written for it, or its recordings, may go without them."""
NEWER_OUTPUTS = {"findings": (), "frontier": (), "health": ("grid",), "visit": ()}
"""Outputs that a release lacked, and a user's operator may lack, each with the older inputs that only serve it."""


def is_sensor_port(port: str) -> bool:
    """Whether a name has the form of a sensor's: its kind, and then its name in the rig."""
    return port.startswith(("depth_", "cloud_"))


def sender(topic: str) -> str:
    """The node of a topic `node/output`."""
    return topic.partition("/")[0]


def port_of(topic: str) -> str:
    """The output of a topic `node/output`, which is also its short name."""
    return topic.rpartition("/")[2]
