"""What a sweep compares: each combination of a controller, a planner, a graph and the values of `--vary`."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import yaml

from narrows.api.keywords import Keywords
from narrows.api.options import Overrides, adjust_params, config_source, planner_path, resolve_params
from narrows.errors import InputError
from narrows.graph.launch.in_process import check_in_process
from narrows.graph.spec.dataflow import Graph, read_graph
from narrows.graph.spec.locomotion import fit_locomotion
from narrows.graph.spec.planner import BUILT_IN, planner_file, with_planner
from narrows.graph.spec.rig import fit_rig
from narrows.graph.spec.settings import with_operator_settings
from narrows.params import Params
from narrows.params.tree import merge
from narrows.support.files.validation import suggest, tidy

_OPTIONS = "preset", "config", "robot", "sensors"
"""The options that can be varied by their own names."""
_SHORT_KEYS = {"speed": "mission.speed", "engine": "simulation.engine", "reality": "simulation.reality"}


@dataclass(frozen=True)
class Variant:
    """One method under test. `name` says what sets it apart, other than its controller and its planner."""

    params: Params
    graph: Graph
    name: str = ""
    own_planner: str = ""
    """The name of the planner's file, unless it is the built-in one."""
    simulation: Mapping[str, Any] = field(default_factory=dict)
    """Parameters of the simulator that win over a scene's own."""


class Setting(NamedTuple):
    """One value of a varied key, with its `text` as the user wrote it."""

    key: str
    text: str
    value: Any


class Axes(NamedTuple):
    """The values along which the variants differ. None leaves a choice to the parameters."""

    controllers: Sequence[str | None] = (None,)
    planners: Sequence[str | None] = (None,)
    graphs: Sequence[Path | None] = (None,)
    varied: Sequence[Sequence[Setting]] = ()

    @property
    def files(self) -> list[Path]:
        """What may be YAML files among them, and so must not be taken for scenes."""
        named = [Path(it.value) for values in self.varied for it in values if it.key in _OPTIONS]
        return [*filter(None, self.graphs), *named]


def read_varied(texts: Iterable[str]) -> list[list[Setting]]:
    """The values in each `KEY=A,B`. They are the items of a YAML list, so a value may itself be a list."""
    varied: dict[str, list[Setting]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        key, source = key if "." in key else key.lower(), f"[{listed}]"
        if "." not in key and key not in (*_OPTIONS, *_SHORT_KEYS):
            hint = suggest(key, (*_OPTIONS, *_SHORT_KEYS))
            raise InputError(f"--vary {text}: the key should be a parameter such as nmpc.barrier.gamma, or: {hint}")
        try:
            root, values = yaml.compose(source, yaml.BaseLoader), yaml.load(source, yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError):
            root = values = None
        if not (
            root and isinstance(values, list) and values and (key not in _OPTIONS or {*map(type, values)} == {str})
        ):
            raise InputError(f"--vary {text}: should be a key and its values, as in speed=0.3,0.5")
        words = [source[node.start_mark.index : node.end_mark.index] for node in root.value]
        varied.setdefault(key, []).extend(Setting(key, *pair) for pair in zip(words, values, strict=True))
    return list(varied.values())


def plan_variants(common: Keywords, axes: Axes) -> list[Variant]:
    """Every combination, each over the `common` options. The first is the baseline. Raises `InputError`."""
    graph_names = short_names([str(path) for path in axes.graphs])
    variants = []
    for controller, planner, path, *settings in product(axes.controllers, axes.planners, axes.graphs, *axes.varied):
        params, graph, simulation = _fitted(common, controller, planner, path, settings)
        parts = [graph_names[str(path)]] * (len(graph_names) > 1) + [f"{it.key}={it.text}" for it in settings]
        own_planner = "" if (file := planner_file(graph)) in (None, BUILT_IN) else str(file)
        variants.append(Variant(params, graph, ", ".join(parts), own_planner, simulation))
    if len({it.params.locomotion.name for it in variants}) > 1:
        raise InputError("--vary: a kinematic robot's figures cannot be compared with a walking one's")
    planner_names = short_names([it.own_planner for it in variants])
    return [replace(it, own_planner=planner_names[it.own_planner]) for it in variants]


def short_names(paths: Collection[str]) -> dict[str, str]:
    """Each path's last part, with as many of its folders as it takes to tell it from the others."""
    whole = {path: PurePath(os.path.normpath(path)).parts if path else () for path in paths}
    names = {}
    for path, parts in whole.items():
        others = set(whole.values()) - {parts}
        count = next((n for n in range(1, len(parts)) if all(it[-n:] != parts[-n:] for it in others)), len(parts))
        names[path] = str(PurePath(*parts[-count:])) if parts else ""
    return names


def _fitted(
    common: Keywords, controller: str | None, planner: str | None, path: Path | None, settings: Sequence[Setting]
) -> tuple[Params, Graph, dict[str, Any]]:
    """A variant's parameters, its graph, and its parameters of the simulator."""
    chosen = {it.key: it.value for it in settings if it.key in _OPTIONS}
    configs = [*(common.config or ()), *([chosen.pop("config")] if "config" in chosen else [])]
    it = common.model_copy(update=chosen)
    params = resolve_params(configs, it.preset, controller, planner, it.speed, it.sensors, it.robot, it.locomotion)
    names = {"engine": it.engine, "reality": it.reality}
    layers = [Overrides({"simulation": {key: name}}, f"--{key}") for key, name in names.items() if name is not None]
    layers += [_as_overrides(setting) for setting in settings if setting.key not in _OPTIONS]
    params = adjust_params(params, layers, None, None)
    graph, params = fit_rig(with_planner(read_graph(path), planner_path(planner)), params)
    graph = fit_locomotion(graph, params)
    check_in_process(graph)
    simulation = reduce(merge, (tidy(Params, *layer).get("simulation", {}) for layer in layers), dict[str, Any]())
    sources = [*configs, *(layer for layer in layers if "operators" in layer.values)]
    return with_operator_settings(params, graph, config_source(sources)), graph, simulation


def _as_overrides(setting: Setting) -> Overrides:
    value = setting.value
    for part in reversed(_SHORT_KEYS.get(setting.key, setting.key).split(".")):
        value = {part: value}
    return Overrides(value, f"--vary {setting.key}={setting.text}")
