"""YAML as plain data: numbers as YAML 1.2 reads them, no repeated keys, and bounded size.

libyaml parses, and this module builds the values. PyYAML's loader reads `1e-2` as text and `010` as eight, and lets the
last of two keys win. ruamel.yaml is twelve times slower. Neither bounds the nesting or what aliases expand to.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, NoReturn

import yaml

from narrows.errors import InputError
from narrows.support.files.text import MEGABYTE, read_text

MAX_BYTES = 4 * MEGABYTE
MAX_DEPTH = 32
MAX_VALUES = 400_000
"""Keys, scalars and collections, with every alias expanded."""

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|\.inf|\.nan)")
_PASTED_SPACES = re.compile("(?:^|(?<=[-:,]))[ \u00a0]+", re.MULTILINE)
"""Text copied from a web page has no-break spaces where YAML needs plain ones."""
_HINTS = {"\t": " (indent with spaces, not tabs)", "```": " (remove the Markdown fence)"}


def read_yaml(path: Path | str) -> Any:
    """The one document of a YAML file, as dicts with text keys, lists and scalars. An empty file gives None."""
    path = Path(path)
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), read_text(path, MAX_BYTES))
    try:
        return _Builder(path, yaml.parse(text, _PARSER)).document()
    except yaml.MarkedYAMLError as error:
        rows = [mark.line for mark in (error.problem_mark, error.context_mark) if mark]
        suspects = "".join(line for row, line in enumerate(text.splitlines()) if row in rows)
        hint = next((hint for sign, hint in _HINTS.items() if sign in suspects), "")
        raise InputError(f"{path}: line {rows[0] + 1} is not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not a YAML file: it holds control characters") from None
    except ValueError:
        raise InputError(f"{path}: is not valid YAML: a backslash escape or a tag names no character") from None


def _scalar(event: yaml.ScalarEvent) -> Any:
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return event.value
    word = event.value.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):  # a serial number must keep its leading zeros, and a numeric field takes text too
        return word if word.startswith("0") and word != "0" else int(word)
    return float(word.replace(".i", "i").replace(".n", "n")) if _DECIMAL.fullmatch(word) else event.value


class _Builder:
    """Builds values from the parser's events, counting them as it goes."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events, self.count = path, events, 0
        self.anchors: dict[str | None, Any] = {}

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), 0)
                if found is not None and value is not None:
                    self._refuse(event, "a second document begins here: keep one in a file")
                found = found if value is None else value
        return found

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self._refuse(event, f"the alias *{event.anchor} has no finished anchor before it")
            self._count(event, self.anchors[event.anchor], depth)
            return self.anchors[event.anchor]
        if event.tag and event.tag not in _STANDARD_TAGS:
            self._refuse(event, f"the tag {event.tag} is not supported: write plain numbers, lists and mappings")
        self._count(event, None, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        self.anchors[event.anchor] = value
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                self._refuse(key, "a key must be a name")
            if key.value in mapping:
                self._refuse(key, f"the key {key.value!r} is repeated")
            self._count(key, None, depth)
            mapping[key.value] = self._value(event := next(self.events), depth)
            if key.value.lower() == "name" and isinstance(mapping[key.value], float):  # room 1.10 is not room 1.1
                mapping[key.value] = getattr(event, "value", mapping[key.value])
            if key.value == "<<":
                bases = mapping["<<"] = mapping["<<"] if isinstance(mapping["<<"], list) else [mapping["<<"]]
                if not all(isinstance(base, dict) for base in bases):
                    self._refuse(key, "only mappings can be merged with <<")
        for name, value in (item for base in mapping.pop("<<", []) for item in base.items()):
            mapping.setdefault(name, value)
        return mapping

    def _children(self) -> Iterator[Any]:
        return takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), self.events)

    def _count(self, event: Any, value: Any, depth: int) -> None:
        """Count a value and all that it holds against the limits."""
        self.count += 1
        if depth > MAX_DEPTH:
            self._refuse(event, f"the nesting is deeper than the limit of {MAX_DEPTH}")
        if self.count > MAX_VALUES:
            self._refuse(event, f"with its aliases expanded, the file has more than the limit of {MAX_VALUES:,} values")
        for item in [*value, *value.values()] if type(value) is dict else value if type(value) is list else ():
            self._count(event, item, depth + 1)

    def _refuse(self, event: Any, problem: str) -> NoReturn:
        raise InputError(f"{self.path}: line {event.start_mark.line + 1}: {problem}")
