"""What the installed Narrows offers to programs, as plain data. It runs on a release and on today's code alike.

python interface.py CHECKOUT/docs/python.md > interface.json
"""

import contextlib
import inspect
import io
import json
import re
import sys
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from narrows import messages
from narrows.params import Params

FROM_OTHER_PAGES = ["narrows.report.write_report", "narrows.viewer.show_recording"]
REQUIRED, SOME_DEFAULT = "(required)", "(has a default)"


def public_names(page):
    """The dotted names in the table of python.md."""
    rows = re.findall(r"^\| `(narrows[\w.]*)` \| (.*?) \|", page, re.MULTILINE)
    return [f"{module}.{name}" for module, names in rows for name in re.findall(r"`(\w+)`", names)]


def find(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def arguments(function):
    """[name, kind, default] of each argument. A default that is not a plain value is only noted."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a constant, a property or an exception
        return None

    def default(value):
        plain = value is None or isinstance(value, bool | int | float | str) or value == ()
        return REQUIRED if value is inspect.Parameter.empty else repr(value) if plain else SOME_DEFAULT

    return [[item.name, item.kind.name, default(item.default)] for item in parameters]


def signatures(dotted):
    """The arguments of a public name and, if it is a class, of each public method that Narrows gives it."""
    item = find(dotted)
    if inspect.isclass(item) and issubclass(item, BaseModel):
        item.model_rebuild()  # until pydantic has built a model, its signature is only **data
    found = {dotted: arguments(item)}
    for base in inspect.getmro(item) if inspect.isclass(item) else ():
        for name in vars(base) if base.__module__.startswith("narrows") else ():
            if name == "__init__" or not name.startswith(("_", "model_")):
                found[f"{dotted}.{name}"] = arguments(getattr(item, name))
    return found


def message_fields(kind):
    """[name, type, shape, whether it is required] of each field, in the order in which they travel."""
    return [[name, np.dtype(it.dtype).name, list(it.shape), it.default is None] for name, it in kind.fields.items()]


def codes():
    found = {}
    for name in messages.__all__:
        item = getattr(messages, name)
        if isinstance(item, type) and issubclass(item, Enum):
            found |= {f"{name}.{member.name}": member.value for member in item}
        elif isinstance(item, int):
            found[name] = item
    return found


def nested(key, value):
    """{"a": {"b": value}} for the key "a.b"."""
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def parameter_values(section, prefix=""):
    """For each parameter, values that it accepts: its default, its named choices, and a neighbour of its default."""
    found = {}
    for name, field in type(section).model_fields.items():
        if isinstance(getattr(section, name), BaseModel):
            found |= parameter_values(getattr(section, name), f"{prefix}{name}.")
            continue
        default = section.model_dump(mode="json")[name]
        values = [default, *(get_args(field.annotation) if get_origin(field.annotation) is Literal else ())]
        with contextlib.suppress(ValueError):
            Params().updated(nested(prefix + name, _neighbour(default)))
            values.append(_neighbour(default))
        found[prefix + name] = [value for index, value in enumerate(values) if value not in values[:index]]
    return found


def _neighbour(value):
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case float():
            return round(value * 0.9, 9) or 0.01
        case list():
            return [_neighbour(item) for item in value]
    return value


def help_of(*words):
    from narrows.cli.main import main

    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    return printed.getvalue()


def flags(command):
    """Each flag of a command, and whether it takes a value."""
    lines = re.findall(r"^  (-[\w-]+(?:(?:, | / )-[\w-]+)*)( \S)?", help_of(*command.split()[1:]), re.MULTILINE)
    return {flag: bool(value) for spellings, value in lines for flag in re.findall(r"-[\w-]+", spellings)}


def describe(page):
    commands = re.findall(r"^  (\w+)", help_of().partition("Commands:")[2], re.MULTILINE)
    kinds = [kind for kind in messages.Message.__subclasses__() if kind.__name__ in messages.__all__]
    return {
        "names": {key: it for name in public_names(page) + FROM_OTHER_PAGES for key, it in signatures(name).items()},
        "messages": {
            kind.__name__: {"flat": kind.flat, "members": members(kind), "fields": message_fields(kind)}
            for kind in kinds
        },
        "codes": codes(),
        "parameters": parameter_values(Params()),
        "commands": {name: flags(name) for name in ["narrows", *(f"narrows {command}" for command in commands)]},
    }


def members(kind):
    """The methods and properties that a message has beside its fields."""
    return [name for name in dir(kind) if not name.startswith("_") and name not in kind.fields]


if __name__ == "__main__":
    parts = []
    for part, entries in describe(Path(sys.argv[1]).read_text(encoding="utf-8")).items():
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    print("{\n" + ",\n".join(parts) + "\n}")
