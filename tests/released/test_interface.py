"""The first promise: every name, argument, message, code, parameter and flag of each release is still there."""

import json
from functools import reduce
from operator import itemgetter
from pathlib import Path

import pytest
from pydantic_core import to_jsonable_python

from narrows import messages
from narrows.params import Params
from tests.released import interface

RELEASES = {
    file.parent.name: json.loads(file.read_text()) for file in sorted(Path(__file__).parent.glob("*/interface.json"))
}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def public_names(released):
    return [name for name in released["names"] if name.rpartition(".")[0] not in released["names"]]


def sections(released):
    return sorted({key.partition(".")[0] for key in released["parameters"]})


def each(argument, items_of):
    """Run a test with each release, as `released`, and each of its items."""
    cases = [pytest.param(it, item, id=f"{name}-{item}") for name, it in RELEASES.items() for item in items_of(it)]
    return pytest.mark.parametrize(("released", argument), cases)


each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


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


@each("public", public_names)
def test_a_public_name_keeps_its_methods_and_their_arguments(released, public):
    if public.startswith("narrows.gym"):
        pytest.importorskip("gymnasium", reason="the extra `gym` is not installed")
    today = interface.signatures(public)
    for name, then in released["names"].items():
        if public in (name, name.rpartition(".")[0]):
            assert name in today
            assert then is None or not list(broken_calls(then, today[name])), name


@each_release
def test_the_manual_still_calls_each_name_public(released):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(public_names(released)) - set(interface.FROM_OTHER_PAGES) <= set(interface.public_names(page))


@each("name", itemgetter("messages"))
def test_a_message_gains_only_optional_fields_at_its_end(released, name):
    kind, then = getattr(messages, name), released["messages"][name]
    now = interface.message_fields(kind)
    assert [field[:3] for field in now[: len(then["fields"])]] == [field[:3] for field in then["fields"]]
    assert {field[0] for field in now if field[3]} <= {field[0] for field in then["fields"] if field[3]}
    assert kind.flat == then["flat"]
    assert set(then["members"]) <= set(dir(kind))


@each_release
def test_each_code_keeps_its_number(released):
    assert released["codes"].items() <= interface.codes().items()


@each("section", sections)
def test_each_parameter_accepts_its_values_and_gives_them_back(released, section):
    for key, values in released["parameters"].items():
        for value in values if key.partition(".")[0] == section else ():
            params = Params().updated(interface.nested(key, value))
            assert to_jsonable_python(reduce(getattr, key.split("."), params)) == value, key


@each("command", itemgetter("commands"))
def test_a_command_keeps_its_flags(released, command, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # the command would take over pytest's signals
    assert released["commands"][command].items() <= interface.flags(command).items()
