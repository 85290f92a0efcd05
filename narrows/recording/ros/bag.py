"""Opening a bag of any kind, and decoding its messages one at a time."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from narrows.errors import InputError
from narrows.messages.delivery import NANOSECONDS
from narrows.support.extras import import_extra
from narrows.support.files.text import MEGABYTE
from narrows.support.files.validation import suggest

TF, ODOMETRY, JOINT_STATE = "tf2_msgs/msg/TFMessage", "nav_msgs/msg/Odometry", "sensor_msgs/msg/JointState"
IMAGE, CAMERA_INFO, CLOUD = "sensor_msgs/msg/Image", "sensor_msgs/msg/CameraInfo", "sensor_msgs/msg/PointCloud2"
POSES = ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped")
STRING = "std_msgs/msg/String"

MAX_MESSAGE_BYTES, MAX_METADATA_BYTES = 256 * MEGABYTE, 4 * MEGABYTE
_METADATA = "metadata.yaml"
_FORMER_NAMES = {"tf/msg/tfMessage": TF}
_FORMATS = {".bag": "ROS 1 bag", ".mcap": "ROS 2 bag (MCAP)", ".db3": "ROS 2 bag (SQLite)", "": "ROS 2 bag (folder)"}


def is_bag(path: Path | str) -> bool:
    """Whether the path is a ROS 1 bag, or a ROS 2 bag's folder, metadata.yaml or storage file. It may be damaged."""
    return _locate(Path(path)) is not None


class Bag:
    """An open bag. `types` and `counts` give the ROS type and the number of messages of each topic that has any."""

    def __init__(self, path: Path, suffix: str, reader: Any, arrival_time: bool) -> None:
        self.path, self.format, self._reader, self._arrival_time = path, _FORMATS[suffix], reader, arrival_time
        self._connections = [connection for connection in reader.connections if connection.msgcount]
        self.types = {one.topic: _FORMER_NAMES.get(one.msgtype, one.msgtype) for one in self._connections}
        self.counts: Counter[str] = Counter()
        for connection in self._connections:
            self.counts[connection.topic] += connection.msgcount
        self.duration: float = reader.duration / NANOSECONDS
        self._decode = _ros1_types().deserialize_ros1 if suffix == ".bag" else ros2_types().deserialize_cdr
        self._origin_ns: int | None = None

    def topics_of(self, *types: str) -> list[str]:
        """The topics of those types, in alphabetical order."""
        return sorted(topic for topic, kind in self.types.items() if kind in types)

    def named(self, name: str, option: str, *types: str) -> str:
        """The topic that a user's option names, with or without its first slash. Raises `InputError`."""
        topic = next((topic for topic in (name, f"/{name}", name.lstrip("/")) if topic in self.types), None)
        if topic is None:
            fitting = self.topics_of(*types)
            hint = suggest(name, fitting) if fitting else f"nor has it any other of the type {types[0]}"
            raise InputError(f"{self.path}: {option}: the bag has no message on {name!r}: {hint}")
        if self.types[topic] not in types:
            raise InputError(f"{self.path}: {option}: {topic} carries {self.types[topic]}, and not {types[0]}")
        return topic

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Each message of the topics, after its topic and its time of arrival [ns], in the order of arrival."""
        wanted = [connection for connection in self._connections if connection.topic in topics]
        unread = {connection.topic for connection in wanted}
        with _refusing_damage(self.path):
            for connection, arrival_ns, data in self._reader.messages(wanted) if wanted else ():
                unread.discard(topic := connection.topic)
                if len(data) > MAX_MESSAGE_BYTES:
                    raise InputError(f"{self.path}: {topic}: a message is over {MAX_MESSAGE_BYTES // MEGABYTE} MB")
                with _refusing_damage(f"{self.path}: {topic}"):
                    message = self._decode(data, self.types[topic])
                yield topic, arrival_ns, message
        if unread:
            raise InputError(f"{self.path}: {min(unread)}: the bag's metadata lists this topic, and its data lacks it")

    def time_of(self, header: Any, arrival_ns: int) -> float:
        """A message's time [s]. It counts from the first one asked about, since a float cannot hold ROS's time."""
        time_ns = arrival_ns if self._arrival_time else header.stamp.sec * NANOSECONDS + header.stamp.nanosec
        if self._origin_ns is None:
            self._origin_ns = time_ns
        return (time_ns - self._origin_ns) / NANOSECONDS

    def stamp_of(self, time: float) -> float:
        """A time from `time_of` as ROS's tools would print it [s]."""
        return time + (self._origin_ns or 0) / NANOSECONDS


@contextmanager
def open_bag(path: Path, arrival_time: bool = False) -> Iterator[Bag]:
    """The bag, timed by its headers' stamps or else by `arrival_time`. Raises `InputError`."""
    if (found := _locate(path)) is None:
        problem = "is not a ROS 1 bag, nor a ROS 2 bag's folder, .mcap or .db3" if path.exists() else "does not exist"
        raise InputError(f"{path}: {problem}")
    source, suffix = found
    library = import_extra("rosbags.rosbag1" if suffix == ".bag" else "rosbags.rosbag2", "ros")
    with ExitStack() as stack:
        # rosbags goes by the suffix, and puts the name unescaped into SQLite's URI. A link has a name that suits it.
        link = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="narrows-")), f"bag{suffix}")
        link.symlink_to(source.absolute())
        with _refusing_damage(path, link):
            if not suffix and (source / _METADATA).stat().st_size > MAX_METADATA_BYTES:
                raise InputError(f"{source / _METADATA}: is over {MAX_METADATA_BYTES // MEGABYTE} MB")
            for database in [source] if suffix == ".db3" else source.glob("*.db3"):
                _require_whole_pages(database)
            bag = Bag(path, suffix, stack.enter_context(library.Reader(link)), arrival_time)
        yield bag


@cache
def ros2_types() -> Any:
    """rosbags' store of the standard types. Those that Narrows reads are the same in every distribution of ROS 2."""
    library = import_extra("rosbags.typesys", "ros")
    return library.get_typestore(library.Stores.ROS2_JAZZY)


@cache
def _ros1_types() -> Any:
    library = import_extra("rosbags.typesys", "ros")
    store = library.get_typestore(library.Stores.ROS1_NOETIC)
    store.register(library.get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    return store


@contextmanager
def _refusing_damage(where: Path | str, link: Path | None = None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # SQLite, the decompressors and the decoders each raise their own
        cause = " ".join(str(error).split()).replace(str(link or where), str(where))[:300] or type(error).__name__
        raise InputError(f"{where}: cannot be read, and may be truncated or damaged: {cause}") from None


def _require_whole_pages(database: Path) -> None:
    """SQLite notices that a page is missing, but would read the cut-off end of its last one as zeros."""
    with database.open("rb") as file:
        page_size = int.from_bytes(file.read(18)[16:])
    if database.stat().st_size % (page_size if page_size > 1 else 65536):  # the header writes that size as 1
        raise ValueError(f"{database.name} ends within a page")


def _locate(path: Path) -> tuple[Path, str] | None:
    """The file or folder to open, and the suffix that its content calls for."""
    with suppress(OSError, ValueError):
        if path.name == _METADATA and path.is_file():
            with path.open("rb") as file:
                return (path.parent, "") if b"rosbag2_bagfile_information" in file.read(4096) else None
        if path.is_dir():
            if (path / _METADATA).is_file():
                return path, ""
            files = [*path.glob("*.db3"), *path.glob("*.mcap")]  # a recorder that was killed wrote no metadata
            return _locate(files[0]) if len(files) == 1 and files[0].is_file() else None
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(32)
            if head.startswith(b"#ROSBAG V"):
                return path, ".bag"
            if head.startswith(b"\x89MCAP") and b"narrows" not in head:
                return path, ".mcap"
            if head.startswith(b"SQLite format 3"):
                return path, ".db3"
    return None
