import logging
import resource
import signal
import tracemalloc
from collections import deque

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader

from narrows import messages
from narrows.errors import InputError
from narrows.messages import DepthImage, Message, field
from narrows.messages.delivery import Delivery
from narrows.params import Params
from narrows.recording import list_topics, read_arrays, read_messages, read_table, recorded_run
from narrows.recording.batch import Batch
from narrows.recording.reader import check_recording
from narrows.recording.writer import RecordingWriter
from narrows.runs.definition import Run, write_run
from narrows.scene import load_scene
from narrows.testing import Harness
from tests.recording.released import released_run

KINDS = [kind for kind in vars(messages).values() if isinstance(kind, type) and Message in kind.__mro__[1:]]
TENTH = 100_000_000


class Doorway(Message):
    posts = field("[m]", -1, 2)
    name = field("", dtype=str)


def example(kind, random):
    def value(spec):
        numbers = random.uniform(0, 100, [random.integers(1, 4) if length < 0 else length for length in spec.shape])
        return "é\n" if spec.dtype is str else numbers

    return kind(**{name: value(spec) for name, spec in kind.fields.items()})


def record(folder, frames, warn=pytest.fail):
    """A noisy image each 0.1 s, so that five fill a chunk."""
    random = np.random.default_rng(0)
    write_run(Run(folder, load_scene("single"), Params(), seed=7))
    with RecordingWriter(folder, warn) as writer:
        for seq in range(frames):
            image = DepthImage(seq=seq, depth=random.integers(0, 9999, (120, 212)), intrinsics=np.ones(4))
            writer.write([Batch.of("sim/depth", DepthImage, [Delivery(image, seq * TENTH, 0, 0)])])
    return folder / "run.mcap"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return record(tmp_path_factory.mktemp("whole"), 20)


@pytest.mark.parametrize("kind", [*KINDS, Doorway], ids=lambda kind: kind.__name__)
def test_every_message_and_promise_comes_back_as_it_was_sent(kind):
    random = np.random.default_rng(0)
    sent = [Delivery(example(kind, random) if n % 3 else None, n, n + 1, n + 2) for n in range(6)]
    for old, new in zip(sent, Batch.of("a/b", kind, sent).deliveries(), strict=True):
        assert (new.sent_ns, new.due_ns, new.next_due_ns) == (old.sent_ns, old.due_ns, old.next_due_ns)
        np.testing.assert_equal(new.message and vars(new.message), old.message and vars(old.message))


def earlier_versions():
    """Each message as it was before it gained its last one, two or more fields."""
    for kind in KINDS:
        fields = dict(kind.fields)
        while len(fields) > 3 and fields.popitem()[1].default is not None:
            yield pytest.param(kind, type(kind.__name__, (Message,), dict(fields)), id=f"{kind.__name__}-{len(fields)}")


@pytest.mark.parametrize(("kind", "earlier"), list(earlier_versions()))
def test_every_reader_gives_an_earlier_version_of_a_message_as_the_present_one(tmp_path, kind, earlier):
    old = example(earlier, np.random.default_rng(0))
    expected = vars(kind(**vars(old)))
    with RecordingWriter(tmp_path, pytest.fail) as writer:
        writer.write([Batch.of("a/b", earlier, [Delivery(message, 0, 0, 0) for message in (old, None, old)])])
    assert list_topics(tmp_path) == {"b": kind}
    assert read_table(tmp_path, "b").column_names == list(kind.fields)
    np.testing.assert_equal([vars(message) for _, message in read_messages(tmp_path)], [expected] * 2)
    np.testing.assert_equal({name: both[1] for name, both in read_arrays(tmp_path, "b").items()}, expected)


def test_topics_are_read_by_either_name_and_ragged_fields_as_objects(tmp_path):
    doors = [Doorway(stamp=n, posts=np.ones((n, 2)), name="hall") for n in range(3)]
    with RecordingWriter(tmp_path, pytest.fail) as writer:
        writer.write([Batch.of("a/door", Doorway, [Delivery(doors[n], n, 0, 0) for n in (0, 2)])])
        writer.write([Batch.of("b/door", Doorway, [Delivery(doors[1], 1, 0, 0)])])
    assert list(list_topics(tmp_path)) == ["a/door", "b/door"]
    assert [door.stamp for _, door in read_messages(tmp_path, "door")] == [0, 1, 2]
    assert [posts.shape for posts in read_arrays(tmp_path, "a/door")["posts"]] == [(0, 2), (2, 2)]
    with pytest.raises(InputError, match="choose from a/door, b/door"):
        read_table(tmp_path, "door")
    with pytest.raises(InputError, match="did you mean 'door'"):
        read_table(tmp_path, "dor")


@pytest.mark.parametrize("reader", [list_topics, recorded_run, read_arrays, read_table, read_messages])
def test_bad_arguments_raise_input_errors(whole, reader):
    def read(path, *topic):
        result = reader(path, *(topic or ["depth"] * (reader in (read_arrays, read_table))))
        return list(result) if reader is read_messages else result

    for path in (whole.with_name("absent"), whole / "inside", whole.with_name("params.yml"), "a\0b", "x" * 5000, "/"):
        with pytest.raises(InputError):
            read(path)
    topics = [] if reader in (list_topics, recorded_run) else [(whole, 3), (whole, [None]), (whole, b"depth")]
    for arguments in [(None,), (3,), ([whole],), *topics]:
        with pytest.raises(InputError, match="should be") as raised:
            read(*arguments)
        assert isinstance(raised.value, TypeError)


def test_the_file_alone_defines_the_run_and_needs_only_mcap_and_arrow(whole):
    assert (recorded_run(whole).seed, recorded_run(whole).scene.name) == (7, "single")
    with whole.open("rb") as file:
        schema, channel, message = list(make_reader(file).iter_messages())[3]
    row = pa.ipc.open_stream(schema.data + message.data).read_all().to_pylist()[0]
    assert (channel.topic, row["message"]["seq"], len(row["message"]["depth"])) == ("sim/depth", 3, 120)


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_a_cut_or_damaged_file_gives_true_messages_or_a_refusal(whole, share, cut):
    data = bytearray(whole.read_bytes())
    at = int(share * len(data))
    data[at] ^= 0xFF
    (damaged := whole.with_name("damaged.mcap")).write_bytes(data[:at] if cut else data)
    truth = read_arrays(whole, "depth")["depth"]
    try:
        images = read_arrays(damaged, "depth")["depth"]
    except InputError as error:
        assert "damaged.mcap" in str(error)
    else:
        assert np.array_equal(images, truth[: len(images)])
    if cut:
        with pytest.raises(InputError, match=r"damaged\.mcap"):
            check_recording(damaged)


def test_a_full_disk_costs_only_the_rest_of_the_recording(tmp_path, caplog):
    warnings, limits = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, limits[1]))
    try:
        file = record(tmp_path, 30, warnings.append)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert len(warnings) == 1 and "ends early" in check_recording(file)
    with caplog.at_level(logging.WARNING):
        assert 10 <= len(read_arrays(file, "depth")["seq"]) < 30
    assert not caplog.records


@pytest.mark.slow
def test_reading_holds_no_more_of_a_recording_that_is_ten_times_as_long(tmp_path):
    def peak(frames):
        file = record(tmp_path, frames)
        tracemalloc.start()
        deque(read_messages(file), maxlen=0)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(400) < 1.2 * peak(40)


@pytest.mark.slow
def test_a_released_recording_is_read_as_todays_messages(tmp_path):
    run = released_run(tmp_path)
    kinds = {topic: kind for topic, kind in list_topics(run).items() if not topic.endswith(".calls")}
    assert len(kinds) == 17 and set(kinds.values()) <= set(KINDS)
    last = dict(read_messages(run, kinds))
    for topic, message in last.items():
        assert type(message) is kinds[topic] and read_table(run, topic).column_names == list(message.fields)
        np.testing.assert_equal({name: each[-1] for name, each in read_arrays(run, topic).items()}, vars(message))
    *_, (_, polytopes) = Harness("operators/polytopes.py").play(run)
    assert len(last) == 16 and len(polytopes.counts)
