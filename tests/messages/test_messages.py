import copy

import numpy as np
import pyarrow as pa
import pytest

from narrows import messages
from narrows.messages import Message, Path
from narrows.messages.delivery import numbered

KINDS = [kind for kind in vars(messages).values() if isinstance(kind, type) and Message in kind.__bases__]


@pytest.mark.parametrize("length", [0, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_message_survives_arrow(kind, length):
    random = np.random.default_rng(0)
    values = {
        name: random.uniform(1, 99, [length if size < 0 else size for size in spec.shape])
        if spec.shape
        else spec.dtype(7)
        for name, spec in kind.fields.items()
    }
    sent = kind(**values)
    np.testing.assert_equal(vars(kind.from_arrow(sent.to_arrow())), vars(sent))


def test_a_wrong_field_is_answered_with_the_right_ones():
    with pytest.raises(TypeError, match="poses"):
        Path(pose=[])
    with pytest.raises(ValueError, match=r"poses must have shape \(-1, 3\)"):
        Path(poses=[(0, 0)])


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda message: message])
def test_a_received_message_that_is_changed_travels_as_it_now_is(duplicate):
    sent = messages.Status(stamp=1.0, mode=2)
    received = duplicate(messages.Status.from_arrow(sent.to_arrow()))
    received.mode = 3
    again = messages.Status.from_arrow(numbered(received, 7, 0).to_arrow())
    assert (again.stamp, again.seq, again.mode) == (1.0, 7, 3)


def test_a_row_of_a_longer_array_is_read_from_its_own_place():
    paths = [Path(poses=np.full((count, 3), count), speeds=np.ones(count)) for count in (2, 3, 1)]
    rows = pa.concat_arrays([path.to_arrow() for path in paths])
    assert [Path.from_arrow(rows[k : k + 1]).poses.tolist() for k in range(3)] == [it.poses.tolist() for it in paths]
