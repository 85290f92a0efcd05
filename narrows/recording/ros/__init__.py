"""Reading ROS 1 and ROS 2 bags, with no ROS installed. All but `is_bag` needs the extra `ros`."""

from narrows.recording.ros.bag import is_bag
from narrows.recording.ros.description import BagDescription, describe_bag

__all__ = ["BagDescription", "describe_bag", "is_bag"]
