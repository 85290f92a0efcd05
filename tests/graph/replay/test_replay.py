"""`narrows replay` and the harness, on the toy graph."""

import json
from dataclasses import replace

import numpy as np
import pytest

from narrows.errors import InputError
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.replay.comparison import Tolerance, compare
from narrows.messages import DepthImage, Goal, Message
from narrows.messages.delivery import Delivery
from narrows.params import Params
from narrows.recording import read_arrays
from narrows.recording.batch import Batch
from narrows.recording.writer import RecordingWriter
from narrows.testing import Harness

RELAY = """
from narrows.messages import DepthImage
from narrows.operator import Input, Operator, Output
from narrows.params import Timing

class Relay(Operator):
    timing = Timing(rate_hz=10, latency=0.002, offset=0.016)
    depth = Input(DepthImage)
    copy = Output(DepthImage)

    def step(self, now):
        for image in self.depth.fresh:
            self.copy.send(image)
"""


def verdicts(output):
    """For each topic of the table: whether it is the same, then the fields that differ."""
    rows = {}
    for words in map(str.split, output.splitlines()):
        if words[1:2] in (["same"], ["DIFFERS"]):
            row = rows[words[0]] = [words[1]]
        elif words[1:3] == ["differs", "in"]:
            row.append(words[0].rstrip(":"))
    return rows


@pytest.fixture
def slower(toys):
    (toys.folder / "slower.yml").write_text("mission: {speed: 0.4}")
    return ["--config", toys.folder / "slower.yml"]


def test_a_change_spreads_unless_each_operator_is_alone(toys, narrows, slower):
    recording = toys.record()
    status, output = narrows("replay", recording)
    assert (status, verdicts(output)) == (0, {"control/command": ["same"], "vision/goal": ["same"]})
    status, output = narrows("replay", recording, *slower, "--alone")
    assert (status, verdicts(output)) == (1, {"control/command": ["same"], "vision/goal": ["DIFFERS", "speed"]})
    assert verdicts(narrows("replay", recording, *slower)[1])["control/command"] == ["DIFFERS", "torques"]


@pytest.mark.parametrize(("option", "enough", "too_little"), [("--atol", 0.11, 0.09), ("--rtol", 0.21, 0.19)])
def test_tolerances(toys, narrows, slower, option, enough, too_little):
    command = ["replay", toys.record(), *slower, "--operator", "eye", option]
    assert (narrows(*command, enough)[0], narrows(*command, too_little)[0]) == (0, 1)


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        ("in self.depth.fresh", "in self.depth.fresh * (now < 0.5)", "5 missing"),
        ("in self.depth.fresh", "in self.depth.fresh * (1 + (0.3 < now < 0.4))", "1 extra"),
        ("in self.depth.fresh", "in ()", "10 missing"),
        ("latency=0.03", "latency=0.04", "(latency)"),
        ("offset=0.02", "offset=0.03", "the same `timing`"),
        ("(x, 0, 0)", "(x, 0, float('nan'))", "pose"),
    ],
)
def test_a_replacement_is_compared_with_the_original(toys, narrows, old, new, finding):
    recording = toys.record()
    (toys.folder / "other.py").write_text((toys.folder / "eye.py").read_text().replace(old, new))
    status, output = narrows("replay", recording, "--operator", f"eye={toys.folder / 'other.py'}")
    assert status == 1 and finding in output


@pytest.mark.slow
def test_through_dora_the_player_gives_the_same_and_overruns_no_queue(toys, narrows):
    recording = toys.record(seconds=12)  # more messages than a queue holds
    status, output = narrows("replay", recording, "--dora", "--out", toys.folder / "new")
    assert status == 0, output
    old, new = (read_arrays(folder, "command")["torques"] for folder in (recording, toys.folder / "new"))
    assert len(old) > 5900 and np.array_equal(old[:5900], new[:5900])


@pytest.mark.slow
@pytest.mark.parametrize("source", ["player", "relay"])
def test_a_sender_that_has_finished_still_repeats_what_its_reader_lost(toys, narrows, monkeypatch, source):
    monkeypatch.chdir(toys.folder)
    recording = toys.record(seconds=1.5)  # so short that the player need not wait for its readers
    toys.edit("eye.py", "        for image", "        __import__('time').sleep(3 * (now < 0.1))\n        for image")
    (toys.folder / "relay.py").write_text(RELAY)
    host = {"path": "nodes/host.py"}
    edge = {"source": f"{source}/{'depth' if source == 'player' else 'copy'}", "queue_size": 1}
    nodes = [
        {"id": "player", "path": "nodes/player.py", "args": "run/run.mcap", "outputs": ["depth"]},
        {"id": "relay", **host, "args": "relay.py", "inputs": {"depth": "player/depth"}, "outputs": ["copy"]},
        {"id": "vision", **host, "args": "eye.py", "inputs": {"depth": edge}, "outputs": ["goal"]},
    ]
    (toys.folder / "replay.yml").write_text(json.dumps({"nodes": nodes}))
    status, output = narrows("replay", recording, "--graph", "replay.yml", "--out", "new")
    assert status == 0, output
    old, new = (read_arrays(folder, "goal")["pose"] for folder in (recording, toys.folder / "new"))
    assert len(old) >= 14 and np.array_equal(old[:14], new[:14])


@pytest.mark.slow
def test_a_run_on_the_wall_clock_replays_exactly(toys, narrows):
    run = toys.run(seconds=1.5, wall_clock=True)
    toys.edit("plant.py", "    command = Input(MotorCommand)", "    command = Input(MotorCommand, wait=False)")
    assert not run_with_dora(run, toys.graph).failed_node
    status, output = narrows("replay", run.folder)
    assert (status, verdicts(output)) == (0, {"control/command": ["same"], "vision/goal": ["same"]})
    played = [goal.pose for _, goal in Harness(toys.folder / "eye.py").play(run.folder)]
    assert len(played) > 1 and np.array_equal(played, read_arrays(run.folder, "goal")["pose"])


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--operator", "pushr"], "did you mean 'pusher'"),
        (["--operator", "plant"], "could drive a robot"),
        (["--operator", "eye=plant.py"], "could drive a robot"),
        (["--operator", "eye=absent.py"], "absent.py"),
        (["--operator", "eye", "--operator", "eye"], "twice"),
        (["--out", "run", "--overwrite"], "holds the recording itself"),
        (["--atol", "inf"], "finite"),
        (["--graph", "dataflow.yml", "--out", "new"], "nodes/player.py"),
    ],
)
def test_bad_input_is_refused(toys, narrows, monkeypatch, words, complaint):
    monkeypatch.chdir(toys.folder)
    status, output = narrows("replay", toys.record(), *words)
    assert status == 2 and complaint in output


def test_a_truncated_recording_is_refused_unless_it_is_to_be_salvaged(toys, narrows):
    file = toys.record(seconds=2) / "run.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    status, output = narrows("replay", file)
    assert status == 2 and f"{file}: is truncated" in output
    assert narrows("replay", file, "--salvage")[0] == 0


def test_the_harness_delivers_stamps_and_keeps_the_schedule(toys):
    eye = Harness(toys.folder / "eye.py")
    image = DepthImage(depth=np.full((2, 3), 2000), intrinsics=np.ones(4))
    assert eye.step() == {"goal": []}
    goals = eye.step(depth=[image, image])["goal"]
    assert [(goal.number, goal.stamp, goal.pose[0]) for goal in goals] == [(0, 0.12, 2.0), (1, 0.12, 2.0)]
    assert eye.time == 0.22
    with pytest.raises(InputError, match="did you mean 'depth'"):
        eye.step(dept=image)
    with pytest.raises(TypeError, match="takes DepthImage"):
        eye.step(depth=Goal(pose=np.zeros(3)))


@pytest.mark.parametrize(
    "call",
    [
        lambda eye: Harness(None),
        lambda eye: Harness(dict),
        lambda eye: Harness(Harness(eye).operator),
        lambda eye: Harness(eye, {"mission": {"speed": 0.4}}),
        lambda eye: Harness(eye, without=3),
        lambda eye: Harness(eye.with_name("plant.py")),
        lambda eye: Harness(eye).step("soon"),
        lambda eye: Harness(eye).step(float("nan")),
        lambda eye: Harness(eye).step(depth=[None]),
        lambda eye: list(Harness(eye).play(None)),
    ],
)
def test_a_wrong_argument_of_the_harness_is_an_input_error_and_a_type_error(toys, call):
    with pytest.raises(InputError) as raised:
        call(toys.folder / "eye.py")
    assert isinstance(raised.value, TypeError)


def test_the_harness_tells_an_operator_nothing_of_a_runs_simulated_world(toys):
    params = Params().updated({"mission": {"speed": 0.4}, "simulation": {"noise": {"scale": 2}}})
    told = Harness(toys.folder / "eye.py", replace(toys.run(), params=params)).operator.params
    assert (told.mission, told.simulation) == (params.mission, Params().simulation)


def test_a_field_that_is_newer_than_the_recording_does_not_differ_from_it(tmp_path):
    fields = dict(Goal.fields)
    earlier = type("Goal", (Message,), {name: fields[name] for name in list(fields)[: list(fields).index("speed")]})
    for name, goal in {"old": earlier(pose=(1, 0, 0)), "new": Goal(pose=(2, 0, 0), speed=0.1)}.items():
        (tmp_path / name).mkdir()
        with RecordingWriter(tmp_path / name, pytest.fail) as writer:
            writer.write([Batch.of("a/goal", type(goal), [Delivery(goal, 1, 1, 1)])])
    (result,) = compare(tmp_path / "old", tmp_path / "new", {"a/goal": "a/goal"}, Tolerance()).values()
    assert list(result.fields) == ["pose"]
