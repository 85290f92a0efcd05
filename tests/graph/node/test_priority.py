import os
import subprocess
import sys

import pytest

from narrows.graph.node.priority import ask_for_real_time

SPINNER = """
import os, time
from narrows.graph.node.priority import ask_for_real_time
said = []
ask_for_real_time("control", 1, said.append)
limit = time.process_time() + 1
while not said and time.process_time() < limit:
    pass
print(*said, os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK == os.SCHED_OTHER)
"""


def test_a_node_that_spins_loses_the_priority():
    said = subprocess.run([sys.executable, "-c", SPINNER], capture_output=True, text=True, check=True).stdout
    if "refused" in said:
        pytest.skip("real-time priority is not allowed here")
    assert "has given up real-time priority" in said and said.endswith("True\n")


def test_a_refusal_is_reported_unless_nothing_was_asked_for(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    said = []
    ask_for_real_time("a1", 0, said.append, guards=[os.getpid()])
    assert not said
    ask_for_real_time("a1", 40, said.append, guards=[os.getpid()])
    assert len(said) == 1 and "refused to the node 'a1'" in said[0]


HEIR = """
import os, subprocess, sys
from narrows.graph.node.priority import take_long_turns
os.nice(3)
os.sched_setscheduler(0, int(sys.argv[1]), os.sched_param(0))
take_long_turns(os.getpid())
subprocess.run([sys.executable, "-c", "import os; print(os.sched_getscheduler(0), os.nice(0))"])
"""


@pytest.mark.parametrize(("before", "after"), [(os.SCHED_OTHER, os.SCHED_BATCH), (os.SCHED_IDLE, os.SCHED_IDLE)])
def test_long_turns_pass_to_children_and_keep_what_the_user_chose(before, after):
    said = subprocess.run([sys.executable, "-c", HEIR, str(before)], capture_output=True, text=True, check=True).stdout
    assert said.split() == [str(after), str(min(os.nice(0) + 3, 19))]
