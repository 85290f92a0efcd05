"""`narrows paper`: the paper's experiments."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from narrows.cli import options
from narrows.cli.commands.bench import Cluster, Jobs, Redo
from narrows.cli.terminal import FAILURE, complain, say

Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The default is runs/paper or runs/paper-quick.")
]
Quick = Annotated[bool, typer.Option("--quick", help="Fewer seeds and scenes, for a few minutes.")]
Preset = Annotated[
    str, typer.Option("--preset", metavar="NAME", help="The parameters to start from: paper or default.")
]


def paper(
    out: Out = None,
    quick: Quick = False,
    preset: Preset = "paper",
    config: options.Config = None,
    engine: options.Engine = None,
    reality: options.Reality = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    redo: Redo = False,
) -> None:
    """Repeat the paper's experiments, and write their tables and figures.

    Each result stands beside the paper's own. The same command again resumes where it was interrupted.

    Exit status: 0 every experiment ran, whatever it showed; 2 bad input, 3 a trial crashed, 130 interrupted.
    """
    from narrows.api.keywords import Keywords
    from narrows.cli.bench_progress import sweep
    from narrows.evaluation.paper import courses, maps, square, timing
    from narrows.evaluation.paper.output import MARK, write_output
    from narrows.evaluation.paper.setup import Setup, Sweep
    from narrows.evaluation.sweep.session import claimed

    setup = Setup(Keywords(preset=preset, config=config, engine=engine, reality=reality), quick)
    root, experiments = out or Path("runs", "paper-quick" if quick else "paper"), [square, maps, courses]
    planned, sections = [experiment.trials(setup) for experiment in experiments], []
    with claimed(root, MARK):
        for experiment, trials in zip(experiments, planned, strict=True):
            folder = root / experiment.__name__.rpartition(".")[2]
            done = Sweep(folder, sweep(trials, folder, jobs, cluster, redo, is_quiet=True))
            if crashed := done.having(outcome="failed"):
                complain(f"{folder / crashed[0]['folder']}: {crashed[0]['reason']} The same command tries it again.")
                raise typer.Exit(FAILURE)
            sections.append(experiment.report(done))
        say("Timing the solver", sys.stderr)
        sections.append(timing.report(timing.measure(setup, root / "timing.json")))
        simulation = planned[0][0].params.simulation
        conditions = (
            f"These are simulations in {simulation.engine} of a robot that is {simulation.reality}, with the preset "
            f"{preset.lower()}{' and parameters of your own' if config else ''}."
            + " This is the quick form, with few scenes of the maps and one seed for each course."
            * quick
        )
        say(f"{write_output(root, sections, conditions)}\n{root / 'index.html'}")
