from hypothesis import given
from hypothesis import strategies as st

from narrows.graph.node.sequence import Sequencer


@given(st.permutations([*range(8), 2, 5, "end"]))
def test_any_order_of_arrival_with_repeats_comes_out_as_it_was_sent(arrivals):
    sequencer, released = Sequencer(), []
    for item in arrivals:
        sequencer.add(8 if item == "end" else item, item, is_mark=item == "end")
        released += sequencer.release()
    assert released == [*range(8), "end"] and not sequencer.missing


def test_a_gap_holds_the_rest_back_until_it_is_given_up_and_what_then_comes_is_dropped():
    sequencer = Sequencer()
    sequencer.add(2, "third")
    assert not list(sequencer.release()) and sequencer.missing == 2
    sequencer.give_up()
    assert list(sequencer.release()) == ["third"]
    sequencer.add(1, "second")
    assert not list(sequencer.release()) and sequencer.expected == 3
