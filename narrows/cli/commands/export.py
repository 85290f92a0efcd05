"""`narrows export`: a recorded run or its map, for other tools."""

import os
from pathlib import Path
from typing import Annotated

import typer

from narrows.cli.terminal import say
from narrows.errors import InputError

Recording = Annotated[Path, typer.Argument(metavar="RECORDING", help="A run's folder, or its run.mcap.")]
Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="NAME.mcap: a ROS 2 bag. NAME.yaml: a ROS map, with NAME.pgm. NAME.ply or NAME.pcd: a point cloud.",
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]


def export(recording: Recording, files: Files, overwrite: Overwrite = False) -> None:
    """Export a recorded run as a ROS 2 bag, or the map that the robot built in it.

    A bag needs the extra `ros`, and a point cloud the extra `open3d`.
    """
    from narrows.recording.reader import recording_path
    from narrows.views.export.writers import BAG_SUFFIX, files_of

    for path in [path for file in files for path in files_of(file)]:
        if path.resolve() == recording_path(recording).resolve():
            raise InputError(f"{path}: is the recording itself: choose another name")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path}: exists: choose another name, or add --overwrite")
    if maps := [file for file in files if file.suffix.lower() != BAG_SUFFIX]:
        _export_map(recording, maps)
    for file in files:
        if file not in maps:
            _export_bag(recording, file)


def _export_bag(recording: Path, file: Path) -> None:
    from narrows.recording.reader import damage_of
    from narrows.views.export.ros_bag import write_bag

    if damage := damage_of(recording):
        say(f"{damage}. What lies before that is used.")
    counts = write_bag(recording, file)
    say(f"Wrote {file}: {counts.total():,} messages on {', '.join(sorted(counts))}")


def _export_map(recording: Path, files: list[Path]) -> None:
    from narrows.messages import Grid
    from narrows.recording import read_messages
    from narrows.views.export.mosaic import piece_together
    from narrows.views.export.writers import files_of, write_map

    mosaic = piece_together(grid for _, grid in read_messages(recording, ["grid"]) if isinstance(grid, Grid))
    if mosaic is None:
        raise InputError(f"{recording}: its map is empty")
    for file in files:
        write_map(mosaic, file)
    width, height = mosaic.cells.shape
    written = ", ".join(str(path) for file in files for path in files_of(file))
    say(f"Wrote {written}: {width} x {height} cells of {mosaic.resolution:g} m, {len(mosaic.voxels):,} occupied voxels")
