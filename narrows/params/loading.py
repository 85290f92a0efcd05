"""Parameters from a preset, a user's file and the command line, and back to a file."""

import re
import reprlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from narrows.errors import ArgumentError, InputError
from narrows.params.tree import PRESETS, Params, merge
from narrows.support.files.validation import suggest, tidy, validate
from narrows.support.files.yaml_reader import read_yaml


def load_params(
    config: str | Path | None = None, preset: str = "default", overrides: Mapping[str, Any] | None = None
) -> Params:
    """The defaults, overlaid in turn by a preset, a YAML file and nested `overrides`. Raises `InputError`."""
    if not isinstance(config, str | PathLike | None):
        raise ArgumentError(f"config: should be a file's name, not {reprlib.repr(config)}: values go in `overrides`")
    if not isinstance(overrides, Mapping | None):
        raise ArgumentError(f"overrides: should be a mapping of sections, not {reprlib.repr(overrides)}")
    if not isinstance(preset, str) or preset.lower() not in PRESETS:
        raise ArgumentError(f"there is no preset {reprlib.repr(preset)}: {suggest(str(preset), PRESETS)}")
    params = Params().updated(PRESETS[preset.lower()])
    if config is not None:
        params = overlay(params, read_config(Path(config)), config)
    return overlay(params, overrides, "options") if overrides else params


def overlay(params: Params, overrides: Mapping[str, Any], source: object) -> Params:
    """`Params.updated` for a user's values: a mistake is an `InputError` that names `source` and the field."""
    return validate(Params, merge(params.model_dump(), tidy(Params, overrides, source)), source)


def write_params(params: Params, path: Path) -> None:
    """Write every parameter, as a file that `load_params` reads back unchanged."""
    path.write_text(yaml.dump(params.model_dump(mode="json"), Dumper=_Dumper, sort_keys=False), encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    """Writes each list on one line, and quotes text that `read_yaml` could take for something else, such as `1e5`."""


_Dumper.add_representer(list, lambda dumper, items: dumper.represent_sequence(dumper.DEFAULT_SEQUENCE_TAG, items, True))
_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar(dumper.DEFAULT_SCALAR_TAG, text, "|" if "\n" in text else None)
)
_Dumper.add_implicit_resolver("!number", re.compile(r"(?i)[-+.0-9]|(null|true|false)$"), None)


def read_config(path: Path) -> dict[str, Any]:
    """The file's overrides. The files that it names are relative to it."""
    data = read_yaml(path)
    if not isinstance(data, dict | None):
        raise InputError(f"{path}: should be a mapping of sections, such as `mission: {{speed: 0.4}}`")
    overrides = tidy(Params, data or {}, path)
    match overrides:
        case {"robot": {"urdf": str(urdf)}} if urdf:
            overrides["robot"]["urdf"] = str(path.absolute().parent / urdf)
    match overrides:
        case {"nmpc": {"controller": str(controller)}} if ".py:" in controller:
            overrides["nmpc"]["controller"] = str(path.absolute().parent / controller)
    match overrides:
        case {"rig": {"sensors": list(sensors)}}:
            for sensor in sensors:
                if isinstance(sensor, dict) and isinstance(sensor.get("driver"), str) and sensor["driver"]:
                    sensor["driver"] = str(path.absolute().parent / sensor["driver"])
    return overrides
