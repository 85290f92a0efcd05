"""The page docs/messages.md, from the graph and the messages' definitions: `python docs/tools/messages.py`."""

import inspect
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from narrows import messages
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.placement import check_graph
from narrows.messages import Message
from narrows.messages.base import Field
from narrows.runs.call_times import Call

_INTRODUCTION = """\
# Topics and messages

This page lists what the stages of Narrows send each other. You need it to [write an operator](operators.md) or to
[read a recording](recording.md). `make docs` generates it from the code.

## Topics

A topic is one stream of messages of one type. Its name is that of the node, followed by that of the output. These are
the topics of the simulated robot's [graph](graph.md)."""
_MESSAGES = """\
## Messages

You can import the message types from `narrows.messages`, except `Call`, which only a recording holds. Units are in
square brackets, and [Architecture](architecture.md#frames) defines the frames. In a shape, `n` is any length.

dora carries each message as one Apache Arrow array. Each type below says what kind of array, which matters only if you
write a node without Narrows' classes.

Every message has these two fields, and then those of its own type."""
_CODES = "## Codes\n\nSome integer fields hold one of these codes, which `narrows.messages` defines as enumerations."


def reference() -> str:
    """The page, in Markdown."""
    defined = [getattr(messages, name) for name in messages.__all__]
    classes: list[Any] = [item for item in defined if isinstance(item, type) and item is not Message]
    parts = [
        _INTRODUCTION,
        _topics(),
        _MESSAGES,
        _table(("Field", "Type", "Meaning"), [_row(name, Call.fields[name]) for name in ("stamp", "seq")]),
    ]
    for kind in [*(item for item in classes if issubclass(item, Message)), Call]:
        rows = [_row(name, spec) for name, spec in kind.fields.items() if name not in ("stamp", "seq")]
        layout = "It travels as a flat float64 array." if kind.flat else "It travels as a struct of one row."
        parts += [
            f"### {kind.__name__}",
            f"{inspect.getdoc(kind)} {layout}",
            _table(("Field", "Type", "Meaning"), rows),
        ]
    enums = [item for item in classes if issubclass(item, IntEnum)]
    codes = [(f"`{kind.__name__}`", ", ".join(f"{item.value} `{item.name}`" for item in kind)) for kind in enums]
    return "\n\n".join([*parts, _CODES, _table(("Enumeration", "Values"), codes)]) + "\n"


def _topics() -> str:
    placements, rows = check_graph(read_graph()), []
    for placed in placements:
        for topic, kind in placed.topics.items():
            readers = ", ".join(other.name for other in placements if topic in other.sources.values())
            link = f"[{kind.__name__}](#{kind.__name__.lower()})"
            rows.append((f"`{topic}`", link, placed.name, readers or "only the recorder and the viewer"))
    return _table(("Topic", "Message", "Sent by", "Read by"), rows)


def _row(name: str, spec: Field) -> tuple[str, str, str]:
    shape = " × ".join("n" if length < 0 else str(length) for length in spec.shape)
    return f"`{name}`", f"{np.dtype(spec.dtype).name}, {shape}" if shape else spec.dtype.__name__, spec.doc


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


if __name__ == "__main__":
    print(reference(), end="")
