"""`narrows calibrate`: save what the robot learned of itself in a run."""

import os
from pathlib import Path
from typing import Annotated

import typer

from narrows.cli.terminal import say
from narrows.errors import InputError


def calibrate(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder, or its run.mcap.", show_default=False)],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write.", show_default=False)],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the calibration learned in a recorded run, as a file for --config."""
    import yaml

    from narrows.recording.calibration import learned_calibration

    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out}: exists: choose another name, or add --overwrite")
    learned = learned_calibration(run).model_dump(mode="json", exclude_unset=True)
    text = yaml.safe_dump({"format": 1, "calibration": learned}, sort_keys=False, default_flow_style=None)
    try:
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None
    say(f"{text}Wrote {out}")
