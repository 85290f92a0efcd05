"""Finding the models and meshes that a world names, on this machine. Nothing is downloaded."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from narrows.errors import InputError
from narrows.support.files.xml_reader import read_xml

PATH_VARIABLES = (
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
    "GAZEBO_RESOURCE_PATH",
    "SDF_PATH",
)
_FUEL = re.compile(r"https?://([^/]+)/[^/]+/([^/]+)/models/([^/]+)(?:/(?:tip|\d+))?(?:/files/(.+))?", re.IGNORECASE)
"""A model on Gazebo Fuel: its server, its owner, its name and perhaps one of its files."""
_NAMED_AT_ONCE = 5

exists = os.path.exists  # unlike Path.exists, it does not raise on a name that is too long


class Resources:
    """The search path of one world. What is not found is remembered, so that one error can name it all."""

    def __init__(self, world: Path, model_paths: Sequence[Path]) -> None:
        self._world, self._home = world.absolute(), Path(os.path.expanduser("~"))  # noqa: PTH111  (it never raises)
        listed = [Path(part) for name in PATH_VARIABLES for part in os.environ.get(name, "").split(os.pathsep) if part]
        self._folders = list(dict.fromkeys([*model_paths, *listed, self._world.parent, self._home / ".gazebo/models"]))
        self._found: dict[tuple[str, Path], Path | None] = {}
        self._missing: dict[str, None] = {}

    def find(self, uri: str, source: Path) -> Path | None:
        """The file or folder that `uri` means in the file `source`."""
        if (uri, source) not in self._found:
            found = next(filter(exists, self._candidates(uri.replace("\\", "/").rstrip("/"), source.absolute())), None)
            self._found[uri, source] = found
            if found is None:
                self._missing[uri] = None
        return self._found[uri, source]

    def refuse_missing(self, world: Path) -> None:
        """Raise an `InputError` if anything was not found."""
        if not self._missing:
            return
        uris = list(self._missing)
        more = f" and {len(uris) - _NAMED_AT_ONCE} more" if len(uris) > _NAMED_AT_ONCE else ""
        remedy = "Give the folder that holds the models with --model-path"
        for folder in (self._world.parent / "models", self._world.parent.parent / "models"):
            if any(exists(folder / uri.rpartition("://")[2]) for uri in uris):
                remedy = f"Try --model-path {folder}"
        if any(uri.lower().startswith("http") for uri in uris):
            remedy += ". Narrows downloads nothing: fetch what is on the web yourself"
        raise InputError(
            f"{world}: cannot find {', '.join(map(repr, uris[:_NAMED_AT_ONCE]))}{more}. "
            f"Looked in {', '.join(map(str, self._folders))}. {remedy}"
        )

    def _candidates(self, uri: str, source: Path) -> Iterator[Path]:
        scheme, _, name = uri.rpartition("://")
        if fuel := _FUEL.fullmatch(unquote(uri)):
            server, owner, model, file = fuel.groups("")
            yield from (folder / it / file for folder in self._folders for it in (model, model.lower()))
            for cache in (self._home / ".gz/fuel", self._home / ".ignition/fuel"):
                folder = cache / server.lower() / owner.lower() / "models" / model.lower()
                versions = [it for it in folder.iterdir() if it.name.isdecimal()] if os.path.isdir(folder) else []  # noqa: PTH112
                yield from (it / file for it in sorted(versions, key=lambda it: -int(it.name)))
        elif scheme.lower() in ("http", "https"):
            tail = unquote(name).rpartition("/models/")[2].lstrip("/")
            yield from (folder / tail for folder in self._folders)
        elif scheme.lower() in ("model", "package"):
            yield from (folder / name for folder in self._folders)
            yield from (own.parent / name for own in source.parents if own.name == name.partition("/")[0])
        else:
            yield from (folder / unquote(name) for folder in (source.parent, *self._folders))


def model_file(found: Path) -> Path:
    """The SDF file of a model's folder: the newest version that its model.config lists, or else model.sdf."""
    if not found.is_dir():
        return found
    usual, config = found / "model.sdf", found / "model.config"
    try:
        listed = [entry for entry in read_xml(config).findall("sdf") if (entry.text or "").strip()]
    except InputError:
        if exists(config) and not exists(usual):
            raise
        return usual
    listed.sort(key=lambda entry: [int(part) for part in re.findall(r"\d{1,9}", entry.get("version", ""))])
    return found / (listed[-1].text or "").strip() if listed else usual
