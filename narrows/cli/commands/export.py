"""`narrows export`: the map of a recorded run, for other tools."""

import os
from pathlib import Path
from typing import Annotated

import typer

from narrows.cli.terminal import say
from narrows.errors import InputError

Recording = Annotated[Path, typer.Argument(metavar="RECORDING", help="A run's folder, or its run.mcap.")]
Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="NAME.ply or NAME.pcd: a point cloud. NAME.yaml: a ROS map, with NAME.pgm."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]


def export(recording: Recording, files: Files, overwrite: Overwrite = False) -> None:
    """Export the map that the robot built in a recorded run.

    Point clouds need the extra `open3d`.
    """
    from narrows.messages import Grid
    from narrows.recording import read_messages
    from narrows.views.export.mosaic import piece_together
    from narrows.views.export.writers import files_of, write_map

    for path in [path for file in files for path in files_of(file)]:
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path}: exists: choose another name, or add --overwrite")
    mosaic = piece_together(grid for _, grid in read_messages(recording, ["grid"]) if isinstance(grid, Grid))
    if mosaic is None:
        raise InputError(f"{recording}: its map is empty")
    for file in files:
        write_map(mosaic, file)
    width, height = mosaic.cells.shape
    written = ", ".join(str(path) for file in files for path in files_of(file))
    say(f"Wrote {written}: {width} x {height} cells of {mosaic.resolution:g} m, {len(mosaic.voxels):,} occupied voxels")
