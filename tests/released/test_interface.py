"""The first promise: every name, argument, message, code, parameter and flag of the release is still there."""

import json
from functools import reduce
from pathlib import Path

import pytest

from narrows import messages
from narrows.params import Params
from tests.released import interface

RELEASED = json.loads((Path(__file__).with_name("a5d5bd4") / "interface.json").read_text())
PUBLIC_NAMES = [name for name in RELEASED["names"] if name.rpartition(".")[0] not in RELEASED["names"]]
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(then, now):
    """The ways in which a call that fitted the arguments `then` may fail, or mean something else, with `now`."""
    positions = [name for name, kind, _ in then if kind in BY_POSITION]
    if [name for name, kind, _ in now if kind in BY_POSITION][: len(positions)] != positions:
        yield f"the first arguments are no longer {positions}"
    today = {name: (kind, default) for name, kind, default in now}
    for name, kind, default in then:
        new_kind, new_default = today.pop(name, (None, default))
        if new_kind != kind and not (new_kind == "POSITIONAL_OR_KEYWORD" and not kind.startswith("VAR")):
            yield f"{name} is gone, or is passed in another way"
        if default not in (interface.REQUIRED, new_default):
            yield f"the default of {name} has changed from {default} to {new_default}"
    for name, (kind, default) in today.items():
        if default == interface.REQUIRED and not kind.startswith("VAR"):
            yield f"{name} is new, and is required"


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, False),
        (lambda a=0, b=1, **more: 0, False),
        (lambda a: 0, True),
        (lambda a, b: 0, True),
        (lambda a, b=2: 0, True),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, /, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
    ],
)
def test_only_optional_arguments_at_the_end_count_as_compatible(now, is_broken):
    assert any(broken_calls(interface.arguments(lambda a, b=1: 0), interface.arguments(now))) == is_broken


@pytest.mark.parametrize("public", PUBLIC_NAMES)
def test_a_public_name_keeps_its_methods_and_their_arguments(public):
    today = interface.signatures(public)
    for name, then in RELEASED["names"].items():
        if public in (name, name.rpartition(".")[0]):
            assert name in today
            assert then is None or not list(broken_calls(then, today[name])), name


def test_the_manual_still_calls_each_name_public():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(PUBLIC_NAMES) - set(interface.FROM_OTHER_PAGES) <= set(interface.public_names(page))


@pytest.mark.parametrize("name", RELEASED["messages"])
def test_a_message_gains_only_optional_fields_at_its_end(name):
    kind, then = getattr(messages, name), RELEASED["messages"][name]
    now = interface.message_fields(kind)
    assert [field[:3] for field in now[: len(then["fields"])]] == [field[:3] for field in then["fields"]]
    assert {field[0] for field in now if field[3]} <= {field[0] for field in then["fields"] if field[3]}
    assert kind.flat == then["flat"]
    assert set(then["members"]) <= set(dir(kind))


def test_each_code_keeps_its_number():
    assert RELEASED["codes"].items() <= interface.codes().items()


@pytest.mark.parametrize("section", sorted({key.partition(".")[0] for key in RELEASED["parameters"]}))
def test_each_parameter_accepts_its_values_and_gives_them_back(section):
    for key, values in RELEASED["parameters"].items():
        for value in values if key.partition(".")[0] == section else ():
            params = Params().updated(interface.nested(key, value))
            assert json.loads(json.dumps(reduce(getattr, key.split("."), params))) == value, key


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # the command would take over pytest's signals
    assert RELEASED["commands"][command].items() <= interface.flags(command).items()
