"""What `--help` and `narrows scenes` print."""

import re

import pytest

from narrows.cli.main import COMMANDS, main
from narrows.scene.catalogue import built_in_suites, named_scenes


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)

    def call(*words):
        with pytest.raises(SystemExit) as ending:
            main(list(words))
        assert not ending.value.code
        return capsys.readouterr().out

    return call


@pytest.mark.parametrize("command", COMMANDS)
def test_a_commands_help_has_no_stray_brackets_or_types(printed, command):
    assert not re.search(r"\[\[|\{[A-Z]|\.\.\.\W?\.\.\.|<str>|<path>|<list", printed(command, "--help"))


def test_no_summary_is_cut_short(printed):
    assert "..." not in printed("--help").partition("Commands:")[2]


def test_scenes_lists_every_named_scene_and_suite(printed):
    assert set(re.findall(r"(?m)^  (\S+)", printed("scenes"))) == {*named_scenes(), *built_in_suites()}
