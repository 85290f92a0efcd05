"""The page docs/parameters.md, from the parameters' definitions: `python docs/tools/parameters.py`."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from narrows.params import PRESETS, Params, Timing

_INTRODUCTION = """\
# Parameters

This page lists every setting that you can change, with its default. `make docs` generates it from the code.

To change some, write a YAML file that names only those, and give it to `--config`. The parameter that this manual calls
`nmpc.barrier.alpha` is the row `barrier.alpha` under the heading `nmpc`, and a file sets it like this:

```yaml
mission: {speed: 0.4}
nmpc:
  barrier: {alpha: 0.04, beta: 0.08}
```

A value can come from five places. In this order, each overrides those before it: the default, `--preset`, `--config`,
an option such as `--speed`, and the `simulation` section of the scene. Several `--config` files apply in order.

A list in your file replaces the whole of the default list. A path in your file is relative to the folder of that file.
Each run writes every value that it used into `params.yml`, and `--config` accepts that file too."""
_LIMITS = {
    "gt": "> {}",
    "ge": "≥ {}",
    "lt": "< {}",
    "le": "≤ {}",
    "min_length": "≥ {} items",
    "max_length": "≤ {} items",
}
_HEADER = "| Parameter | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|"
_MEANING_AND_UNIT = re.compile(r"(.*?)(?: \[([^\]]*)\])?$")


def reference() -> str:
    """The page, in Markdown."""
    parts, defaults = [_INTRODUCTION], Params().model_dump(mode="json")
    for name, field in Params.model_fields.items():
        if isinstance(field.default, BaseModel):
            rows = _rows(type(field.default), defaults[name])
            parts += [f"## `{name}`", f"{field.description}.", "\n".join([_HEADER, *rows])]
            if name == "timing":
                parts += [
                    "Each row above has these three keys.",
                    "\n".join([_HEADER, *_rows(Timing, Timing().model_dump())]),
                ]
    for name, overrides in PRESETS.items():
        if overrides:
            changes = [f"| `{key}` | {_value(value)} |" for key, value in _flat(overrides)]
            parts += [f"## The preset `{name}`", "\n".join(["| Parameter | Value |\n|---|---|", *changes])]
    return "\n\n".join(parts) + "\n"


def _rows(section: type[BaseModel], defaults: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        meaning, unit = _MEANING_AND_UNIT.findall(field.description or "")[0]
        is_group = isinstance(field.default, BaseModel) and not isinstance(field.default, Timing)
        default = "" if is_group else _value(defaults[name]) if name in defaults else "required"
        cells = f"`{prefix}{name}`", default, unit, _allowed(field), meaning
        yield f"| {' | '.join(cell.replace('|', '&#124;') for cell in cells)} |"
        if is_group:
            yield from _rows(type(field.default), defaults[name], f"{prefix}{name}.")
        for item in get_args(field.annotation):
            if get_origin(item) is None and isinstance(item, type) and issubclass(item, BaseModel):
                optional = {key: its.default for key, its in item.model_fields.items() if not its.is_required()}
                yield from _rows(item, optional, f"{prefix}{name}[].")


def _allowed(field: FieldInfo) -> str:
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [f"`{choice}`" for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    limits = [
        text.format(getattr(it, key)) for key, text in _LIMITS.items() for it in field.metadata if hasattr(it, key)
    ]
    return ", ".join(choices + limits)


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]


def _value(value: Any) -> str:
    return "`" + re.sub(r'"([\w-]+)"', r"\1", json.dumps(value)) + "`"


if __name__ == "__main__":
    print(reference(), end="")
