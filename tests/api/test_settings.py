"""Parameters of users' own operators."""

from pathlib import Path

import pytest

import narrows
from narrows.cli.main import main
from narrows.errors import InputError
from narrows.recording import read_messages, recorded_run
from narrows.testing import Harness

SETTINGS = """class Eye(Operator):
    class Settings(Section):
        side: float = param(0.0, "Where the goal is [m]", le=5)
        gains: tuple[int, int] = (1, 2)
        label: str = "plain"

"""


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new, 1))


@pytest.fixture
def toy(toy):
    edit("eye.py", "class Eye(Operator):\n", SETTINGS)
    edit("eye.py", "Output\n", "Output, Section, param\n")
    edit("eye.py", "(x, 0, 0)", "(x, self.settings.side, 0)")
    return toy


def sides(folder):
    return {goal.pose[1] for _, goal in read_messages(folder, "goal")}


@pytest.mark.parametrize(("words", "config", "side"), [("", {}, 0), ("side=2", {}, 2), ("side=2", {"side": 3}, 3)])
def test_the_config_outranks_the_graph_and_every_value_is_recorded(toy, words, config, side):
    edit("dataflow.yml", "args: eye.py", f"args: eye.py gains=[3,4] label=007 {words}")
    folder = narrows.run(**toy, config={"operators": {"eye": config}}).folder
    assert sides(folder) == {side}
    assert recorded_run(folder).params.operators == {"eye": {"side": side, "gains": [3, 4], "label": "007"}}
    assert "label=007" in (folder / "dataflow.yml").read_text()


def test_a_replay_uses_the_recorded_settings_unless_given_others(toy, monkeypatch):
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)
    folder = narrows.run(**toy, config={"operators": {"eye": {"side": 3}}}).folder
    Path("c.yml").write_text("operators: {eye: {side: 4}}")
    for name, words, side in (("same", [], 3), ("other", ["--config", "c.yml"], 4)):
        with pytest.raises(SystemExit):
            main(["replay", str(folder), "--operator", "eye", "--out", name, *words])
        assert sides(name) == {side}
    assert Harness("eye.py", recorded_run(folder).params).operator.settings.side == 3


@pytest.mark.parametrize(
    ("args", "config", "complaint"),
    [
        ("eye.py sied=1", {}, r"dataflow.yml.*did you mean 'side'"),
        ("eye.py side=6", {}, r"dataflow.yml: operators.eye: side"),
        ("eye.py side=nan", {}, "side"),
        ("eye.py side=1 side=2", {}, "twice"),
        ("eye.py gains=[1,", {}, "gains"),
        ("side=1 eye.py", {}, "after the file"),
        ("eye.py", {"eye": {"side": "far"}}, "config: operators.eye: side"),
        ("eye.py", {"eye": {"side": True}}, "side"),
        ("eye.py", {"eye": 3}, "operators.eye"),
        ("eye.py", {"eyes": {}}, "did you mean 'eye'"),
        ("eye.py", {"pusher": {"gain": 1}}, "'pusher'"),
    ],
)
def test_a_bad_setting_is_refused_before_the_start(toy, args, config, complaint):
    edit("dataflow.yml", "args: eye.py", f"args: {args}")
    with pytest.raises(InputError, match=complaint):
        narrows.run(**toy, config={"operators": config})
    assert not Path("runs").exists()
