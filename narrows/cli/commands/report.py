"""`narrows report`: rebuild a run's report, and animate the run."""

from pathlib import Path
from typing import Annotated

import typer

from narrows.cli.terminal import say


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_FOLDER", help="The folder of a run or a replay.", show_default=False)
    ],
    gif: Annotated[bool, typer.Option("--gif", help="Also write walk.gif: the robot in its scene.")] = False,
    whole: Annotated[bool, typer.Option("--whole", help="Read all of a long recording, not samples.")] = False,
) -> None:
    """Rebuild a run's report.html from its folder."""
    from narrows.views.report import write_report

    folder = folder.parent if folder.is_file() else folder  # its result.json or run.mcap
    say(str(write_report(folder, whole)))
    if gif:
        from narrows.views.report.animation import write_gif

        say(str(write_gif(folder)))
