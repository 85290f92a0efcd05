"""What `narrows robot` refuses before it starts, and its question. tests/hardware runs it."""

import os

import pytest

from narrows.cli.arming import ArmingPrompt
from narrows.cli.main import main
from narrows.devices.orders import Orders
from narrows.graph.launch.robot import ArmUnasked
from narrows.graph.launch.updates import Update
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState
from narrows.scene import Scene

UPDATE = Update(1.0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "has no default"),
        ("--check", "has no default"),
        ("--address robot", "--address"),
        ("--emulate --address 127.0.0.1", "--address is for a real robot"),
        ("--emulate --check", "--check is for a real robot"),
        ("--address 127.0.0.1 --clock 0.5", "keeps to real time"),
        ("--emulate --clock 0", "--clock"),
        ("--emulate --clock nan", "--clock"),
        ("--emulate --goal 1", "--goal"),
        ("--address 127.0.0.1 --config any-port.yml --goal 1e30,0", "the goal"),
    ],
)
def test_a_mistake_is_refused_and_leaves_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)
    (tmp_path / "any-port.yml").write_text("hardware: {local_port: 0}")
    with pytest.raises(SystemExit) as ended:
        main(["robot", *arguments.split()])
    assert ended.value.code == 2 and words in capsys.readouterr().err
    assert not (tmp_path / "runs").exists()


@pytest.fixture
def terminal(tmp_path):
    reading, writing = os.pipe()
    with os.fdopen(reading), os.fdopen(writing, "wb", buffering=0) as keyboard:
        yield keyboard, ArmingPrompt(tmp_path, reading), Orders(tmp_path)


def test_only_an_enter_after_the_question_arms(terminal, capsys):
    keyboard, prompt, orders = terminal
    keyboard.write(b"\n\n")
    orders.offer_arming(True)
    for _ in range(3):
        prompt(orders, UPDATE)
    assert not orders.arming_ordered and capsys.readouterr().err.count("press Enter") == 1
    keyboard.write(b"\n")
    prompt(orders, UPDATE)
    assert orders.arming_ordered


def test_an_order_that_lapsed_is_asked_for_again(terminal, capsys):
    keyboard, prompt, orders = terminal
    orders.offer_arming(True)
    prompt(orders, UPDATE)
    keyboard.write(b"\n")
    prompt(orders, UPDATE)
    orders.offer_arming(False)
    orders.offer_arming(True)
    prompt(orders, UPDATE)
    assert not orders.arming_ordered and capsys.readouterr().err.count("press Enter") == 2


def test_a_closed_input_ends_the_run_unarmed(terminal, tmp_path):
    keyboard, prompt, orders = terminal
    orders.offer_arming(True)
    prompt(orders, UPDATE)
    keyboard.close()
    prompt(orders, UPDATE)
    assert not orders.arming_ordered and SharedState(tmp_path).flagged("wind-down")


def test_an_emulator_that_never_gets_ready_is_given_up(tmp_path):
    attendant = ArmUnasked(Run(tmp_path, Scene("floor", (0, 0, 0), ()), Params()), patience=5)
    attendant(Orders(tmp_path), Update(4.0))
    assert not SharedState(tmp_path).flagged("wind-down")
    attendant(Orders(tmp_path), Update(6.0))
    assert SharedState(tmp_path).flagged("wind-down")
