"""What travels between the user and a worker: files and a trial go out, and the trial's folder comes back."""

import io
import os
import shutil
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from narrows.evaluation.sweep.trials import Trial
from narrows.evaluation.sweep.workers import Failure
from narrows.graph.spec.resolved import is_own
from narrows.runs.result import Result
from narrows.support.paths import GRAPH_ROOT


class Parcel(NamedTuple):
    """A trial on its way out."""

    trial: Trial
    own_files: dict[str, Path]
    """Narrows' own files in the trial's graph: for each path at the user's, its path within any installation."""


class Reply(NamedTuple):
    """How a trial ended, and its folder as a ZIP archive."""

    outcome: Result | Failure
    archive: bytes = b""


def wrap(trial: Trial) -> Parcel:
    """At the user's."""
    named = [path for node in trial.graph.nodes for path in (node.path, *map(Path, node.args))]
    return Parcel(trial, {str(path): path.relative_to(GRAPH_ROOT) for path in named if is_own(path)})


def unwrap(parcel: Parcel, sent: Collection[str], mirror: Path) -> Trial:
    """At the worker's: the trial with its files named as they are here. Those `sent` lie under `mirror`."""

    def here(name: str) -> str:
        if name in parcel.own_files:
            return str(GRAPH_ROOT / parcel.own_files[name])
        return str(mirrored(name, mirror)) if name in sent else name

    trial = parcel.trial
    nodes = [replace(it, path=Path(here(str(it.path))), args=tuple(map(here, it.args))) for it in trial.graph.nodes]
    file, colon, name = trial.params.nmpc.controller.rpartition(":")
    files = {"nmpc": {"controller": here(file) + colon + name}}
    return replace(trial, graph=replace(trial.graph, nodes=tuple(nodes)), params=trial.params.updated(files))


def mirrored(name: str, mirror: Path) -> Path:
    """Where a worker keeps a user's file. The files keep their places relative to each other."""
    return mirror.joinpath(*Path(os.path.normpath(name)).parts[1:])


def pack(folder: Path) -> bytes:
    """All the files in a folder."""
    with ZipFile(buffer := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def unpack(archive: bytes, folder: Path) -> None:
    """Replace a folder by what `pack` gave."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    if archive:
        ZipFile(io.BytesIO(archive)).extractall(folder)
