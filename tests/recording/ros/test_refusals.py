"""A bag that is damaged, too large or lacks something is told so, and leaves no recording."""

import sys

import numpy as np
import pytest

from narrows.recording.ros import describe_bag, is_bag
from narrows.recording.writer import RecordingWriter
from tests.recording.ros.bags import Bag, usual

DEPTH, INFO = "/camera/depth/image", "/camera/depth/camera_info"


@pytest.fixture
def refusal(narrows, tmp_path):
    def run(path, *options):
        status, output = narrows("import", path, "--out", tmp_path / "out", *options)
        assert status == 2 and not list(tmp_path.glob("out/*")), output
        return output

    return run


def storage_file(path):
    return path if path.is_file() else next(path.glob("walk.*"))


@pytest.mark.parametrize(
    ("topic", "complaint"),
    [("/tf", "has no poses"), ("/tf_static", "to its frame 'camera_optical'"), (INFO, "no camera info")],
)
def test_what_is_missing_is_named(refusal, tmp_path, topic, complaint):
    bag = usual()
    bag.drop(topic)
    assert complaint in refusal(bag.save(tmp_path))
    assert complaint in describe_bag(tmp_path / "walk").lines[-1]


@pytest.mark.parametrize(
    ("topic", "changes", "complaint"),
    [
        (DEPTH, {"height": 61}, "bytes are not 61 rows"),
        (DEPTH, {"step": 0}, "bytes are not"),
        (DEPTH, {"width": 60_000, "height": 60_000}, "16,777,216 pixels"),
        (DEPTH, {"encoding": "rgb8"}, "must be 16UC1 or 32FC1"),
        (INFO, {"width": 60}, "camera info is for 60 x 60"),
        ("/points", {"width": 10**6}, "the limit is 10,000,000"),
        ("/points", {"height": 17}, "too few"),
        ("/points", {"fields": []}, "no field 'x'"),
        ("/points", {"point_step": 8}, "lies beyond"),
    ],
)
def test_a_message_that_contradicts_itself_is_refused_even_if_it_is_the_last(
    refusal, tmp_path, topic, changes, complaint
):
    bag = usual()
    bag.lidar()
    for name, value in changes.items():
        setattr(bag.of(topic)[-1], name, value)
    assert complaint in refusal(bag.save(tmp_path), "--depth", DEPTH, "--cloud", "/points", "--floor", 0)


@pytest.mark.parametrize(
    ("topic", "part", "seconds", "complaint"),
    [(DEPTH, slice(None), 500, "no message has a pose"), ("/tf", slice(30, None), -60, "stamps go back by")],
)
def test_clocks_that_disagree_are_named(refusal, tmp_path, topic, part, seconds, complaint):
    bag = usual()
    for message in bag.of(topic)[part]:
        getattr(message, "transforms", [message])[0].header.stamp.sec += seconds
    output = refusal(bag.save(tmp_path))
    assert complaint in output and "--arrival-time" in output


def test_the_limits_hold(refusal, tmp_path, monkeypatch):
    path = usual().save(tmp_path)
    limits = {
        "bag.MAX_MESSAGE_BYTES": "a message is over",
        "bag.MAX_METADATA_BYTES": "metadata.yaml: is over",
        "series.MAX_SAMPLES": "samples",
        "survey.MAX_LINKS": "different transforms",
        "importing.MAX_DURATION": "stamps span over",
    }
    for limit, complaint in limits.items():
        with monkeypatch.context() as patch:
            patch.setattr(f"narrows.recording.ros.{limit}", 1)
            assert complaint in refusal(path)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_a_truncated_bag_is_refused_before_any_message_is_read(refusal, tmp_path, monkeypatch, storage):
    path = usual(storage).save(tmp_path)
    monkeypatch.setattr("narrows.recording.ros.bag.Bag.messages", None)
    file = storage_file(path)
    data = file.read_bytes()
    for length in (0, 40, *(len(data) * np.array([0.01, 0.3, 0.6, 0.9, 0.999])).astype(int)):
        file.write_bytes(data[:length])
        for given in {path, file}:
            assert f"Error: {given}: " in refusal(given)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--depth", "/camera/depth/imag"], f"did you mean '{DEPTH}'"),
        (["--cloud", DEPTH], "carries sensor_msgs/msg/Image"),
        (["--odometry", "/odom"], "no message on '/odom'"),
        (["--base", "base_lnk"], "did you mean 'base_link'"),
        (["--camera-info", INFO], "one for each --depth"),
        (["--mount", "camera_link=1,2"], "FRAME=X,Y,Z"),
        (["--mount", "camera_link=0,0,0,0,0,0"], "says already"),
        (["--floor", "nan"], "--floor"),
    ],
)
def test_a_bad_option_is_named(refusal, tmp_path, words, complaint):
    assert complaint in refusal(usual().save(tmp_path), *words)


def test_metadata_that_disagrees_with_the_data_is_refused(refusal, tmp_path):
    metadata = usual("sqlite3").save(tmp_path) / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("/tf_static", "/robot/tf_static"))
    assert "/robot/tf_static: the bag's metadata lists this topic" in refusal(metadata)


def test_a_bag_is_known_by_its_content_under_any_name(narrows, refusal, tmp_path):
    path = usual("sqlite3").save(tmp_path).rename(tmp_path / "100% Küche #2?")
    assert describe_bag(path / "metadata.yaml").lines == describe_bag(path).lines
    (path / "metadata.yaml").unlink()
    assert len(describe_bag(path).track) == len(describe_bag(storage_file(path).rename(path / "A.DB3")).track) == 50
    with RecordingWriter(tmp_path, pytest.fail):
        (tmp_path / "map.yaml").write_text("image: map.pgm")
    for other in (tmp_path, tmp_path / "run.mcap", tmp_path / "map.yaml", tmp_path / "absent.bag"):
        assert not is_bag(other) and str(other) in refusal(other)


def test_an_empty_bag_a_folder_in_use_and_a_missing_extra_are_refused(narrows, refusal, tmp_path, monkeypatch):
    path = Bag().save(tmp_path)
    assert "has no poses" in refusal(path)
    assert "holds the bag itself" in narrows("import", path, "--out", tmp_path, "--overwrite")[1]
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    assert "pip install '.[ros]'" in refusal(path)
