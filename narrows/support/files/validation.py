"""From plain data to a pydantic model, with one error that names the file and the field."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from operator import length_hint
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from narrows.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]

_WORDINGS = {
    "missing": "is missing",
    "value_error": "{error}",
    "too_short": "has {actual_length} items, and needs at least {min_length}",
    "too_long": "has {count:,} items, and the limit is {max_length:,}",
    "float_type": "should be a number such as 0.25, not {given}",
    **dict.fromkeys(("model_type", "dict_type"), "should be a mapping of keys to values, not {given}"),
    **dict.fromkeys(("tuple_type", "list_type"), "should be a list, not {given}"),
}


def suggest(name: str, choices: Iterable[str]) -> str:
    """The end of a sentence about a wrong name: the nearest valid one, or all of them."""
    choices = list(choices)
    nearest = difflib.get_close_matches(name[:100].lower(), choices, n=1, cutoff=0.6)
    nearest = nearest or [choice for choice in choices if name and choice.startswith(name.lower())]
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"


def validate(model: type[Model], data: Any, source: object) -> Model:
    """`data` as a `model`. `source` is what the error calls the file."""
    try:
        return model.model_validate(tidy(model, data, source))
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        raise _refusal(source, first["loc"], _problem(first)) from None


def tidy(kind: Any, value: Any, source: object, where: Location = ()) -> Any:
    """`value`, which may be partial, with its keys and choices spelt as the type `kind` spells them.

    Letter case is forgiven, and a section left empty is dropped. An unknown key or choice is refused, and so is
    `true` for a number, which pydantic would read as 1.
    """
    kind = _bare(kind)
    if _is_model(kind) and isinstance(value, Mapping):
        return _tidy_fields(kind, value, source, where)
    if get_origin(kind) in (tuple, list) and isinstance(value, list | tuple):
        kinds = [item for item in get_args(kind) if item is not ...]
        items = zip(chain(kinds, repeat(kinds[-1])), value, strict=False)
        return [tidy(*item, source, (*where, index)) for index, item in enumerate(items)]
    if get_origin(kind) is Literal:
        choices = {str(choice).lower(): choice for choice in get_args(kind)}
        word = str(value).strip().lower()
        if word not in choices:
            problem = "is empty" if value is None else f"{reprlib.repr(value)} is not valid"
            raise _refusal(source, where, f"{problem}: {suggest(word, choices)}")
        return choices[word]
    if kind in (int, float) and isinstance(value, bool):
        raise _refusal(source, where, f"should be a number, not {str(value).lower()}")
    if kind in (int, float) and isinstance(value, str):
        return value.replace("\N{MINUS SIGN}", "-")
    return str(value) if kind is str and type(value) in (int, float) else value


def _tidy_fields(model: type[BaseModel], data: Mapping[str, Any], source: object, where: Location) -> dict[str, Any]:
    fields, tidied = model.model_fields, {}
    spellings: dict[str, str] = {}
    for key, value in data.items():
        name = key if key in fields else str(key).strip().lower()
        if name not in fields:
            hint = "put a space after the colon" if ":" in name else suggest(name, fields)
            raise _refusal(source, where, f"unknown key {reprlib.repr(key)}: {hint}")
        if spellings.setdefault(name, key) != key:
            raise _refusal(source, where, f"the key {name!r} is repeated, as {spellings[name]!r} and {key!r}")
        kind = _bare(fields[name].annotation)
        if value is not None or not (_is_model(kind) or get_origin(kind) is dict or fields[name].default == ()):
            tidied[name] = tidy(kind, value, source, (*where, name))
    return tidied


def _bare(kind: Any) -> Any:
    """The type without its `Annotated` limits and its `| None`."""
    if get_origin(kind) is Annotated:
        return _bare(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        options = [option for option in get_args(kind) if option is not NoneType]
        return _bare(options[0]) if len(options) == 1 else kind
    return kind


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _problem(error: Mapping[str, Any]) -> str:
    """Pydantic's complaint, in the words of someone who wrote YAML."""
    given = "empty" if error["input"] is None else reprlib.repr(error["input"])
    if wording := _WORDINGS.get(error["type"].replace("_parsing", "_type")):
        return wording.format(given=given, count=length_hint(error["input"]), **error.get("ctx", {}))
    return f"{error['msg'].removeprefix('Input ').split(', unable')[0]}, not {given}"


def _refusal(source: object, where: Sequence[str | int], problem: str) -> InputError:
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where).lstrip(".")
    return InputError(f"{source}: {field}: {problem}" if field else f"{source}: {problem}")
