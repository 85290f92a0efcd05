"""`narrows bench`: run many scenes and tabulate them."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from narrows.cli import options
from narrows.cli.terminal import FAILURE, MISSED, SUCCESS, say

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SUITE_OR_FOLDER...",
        help="A suite, such as courses, clutter, corridor or gaps; generated-clutter:COUNT[@FIRST_SEED], or the same "
        "of generated-corridor, -crossing, -crowd or -mixed; a scene; a folder of scenes; or BARN's folder.",
    ),
]
Controllers = Annotated[
    list[str] | None,
    typer.Option("--controller", metavar="NAME", help="As for `run`, or `all` but `none`. May repeat."),
]
Planners = Annotated[
    list[str] | None,
    typer.Option("--planner", metavar="NAME_OR_FILE", help="lattice, dijkstra, `all` or your FILE.py. May repeat."),
]
Graphs = Annotated[
    list[Path] | None, typer.Option("--graph", metavar="FILE", help="A graph in place of dataflow.yml. May repeat.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B",
        help="One variant for each value of a parameter, or of speed, preset, config, engine, reality, robot or "
        "sensors. May repeat.",
    ),
]
Seeds = Annotated[int, typer.Option("--seeds", metavar="N", min=1, max=10_000, help="How many seeds each scene gets.")]
FirstSeed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The first seed.")]
Only = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="PATTERN", help="Keep scenes such as `07` or `gap-4*/0`. May repeat."),
]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", metavar="N", min=1, help="Trials at once: one a core.")]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run the trials on the Dask scheduler at this address."),
]
Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="PATH", help="A file or folder that your own operators read. May repeat."),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The default is a folder under runs/.")]
Redo = Annotated[bool, typer.Option("--redo", help="Replace the trials in --out that ran with other settings or code.")]
NoRecord = Annotated[bool, typer.Option("--no-record", help="Write no recordings and no reports: for quick sweeps.")]
WriteScenes = Annotated[
    Path | None, typer.Option("--write-scenes", metavar="DIR", help="Write generated scenes as files, and run nothing.")
]
Faults = Annotated[
    bool, typer.Option("--faults", help="Inject each kind of fault at each time, and tabulate what the robot does.")
]
FaultKinds = Annotated[
    list[str] | None, typer.Option("--fault-kind", metavar="NAME", help="Inject only this kind. May repeat.")
]
FaultTimes = Annotated[
    list[float] | None,
    typer.Option("--fault-time", metavar="SECONDS", help="When to inject: 4, 6.1 and 8.35 by default. May repeat."),
]


def bench(
    sources: Sources,
    controller: Controllers = None,
    planner: Planners = None,
    seeds: Seeds = 1,
    seed: FirstSeed = 0,
    only: Only = None,
    speed: options.Speed = None,
    preset: options.Preset = "default",
    config: options.Config = None,
    graph: Graphs = None,
    engine: options.Engine = None,
    reality: options.Reality = None,
    robot: options.Robot = None,
    sensors: options.Sensors = None,
    model_path: options.ModelPaths = None,
    faults: Faults = False,
    fault_kind: FaultKinds = None,
    fault_time: FaultTimes = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    data: Data = None,
    out: Out = None,
    redo: Redo = False,
    no_record: NoRecord = False,
    write_scenes: WriteScenes = None,
    locomotion: options.Locomotion = None,
    prior: options.Prior = None,
    keep_out: options.KeepOuts = None,
    vary: Vary = None,
) -> None:
    """Run many scenes and tabulate them.

    Each scene runs with each controller, planner, graph, varied value and seed. Each such variant is compared with the
    first, scene by scene. The same command again resumes where it was interrupted.

    Exit status: 0 all arrived, 1 some did not, 2 bad input, 3 a trial crashed, 130 interrupted. With --faults, a
    trial that misses its goal, or stops and names the fault's cause, counts as well as one that arrives.
    """
    from narrows.api.keywords import Keywords
    from narrows.cli.bench_progress import sweep
    from narrows.evaluation.sweep.faults import KINDS, plan_faults
    from narrows.evaluation.sweep.generated.drawing import Given
    from narrows.evaluation.sweep.session import default_folder
    from narrows.evaluation.sweep.suites import find_cases, write_generated
    from narrows.evaluation.sweep.trials import Trial, passed, plan_trials
    from narrows.evaluation.sweep.variants import Axes, Variant, plan_variants, read_varied
    from narrows.nmpc.constraints import CONTROLLERS
    from narrows.params.simulation import LEG_FAULTS
    from narrows.params.tree import check_fault_kind
    from narrows.scene.briefing import Briefing

    controllers = _names(controller, [name for name in CONTROLLERS if name != "none"])
    axes = Axes(controllers, _names(planner, ("lattice", "dijkstra")), graph or (None,), read_varied(vary or ()))
    common = Keywords(config=config, preset=preset, speed=speed, engine=engine, reality=reality, locomotion=locomotion)

    @cache
    def equipped(its_robot: str | None, its_sensors: str | None) -> list[Variant]:
        return plan_variants(common.model_copy(update={"robot": its_robot, "sensors": its_sensors}), axes)

    fitted = equipped(robot, sensors)[0].params
    given = Given.of(fitted, robot, sensors)
    if write_scenes is not None:
        say("\n".join(map(str, write_generated(sources, only or (), write_scenes, given))))
        return
    possible = [kind for kind in KINDS if kind not in LEG_FAULTS or not fitted.locomotion.is_kinematic]
    kinds = [kind.lower() for kind in _names(fault_kind, possible) if kind is not None]
    for kind in kinds:
        check_fault_kind(kind, fitted, "--fault-kind")
    injects = faults or kinds or fault_time
    injected = plan_faults(kinds or possible, fault_time or (), fitted.rig.sensors[0].name) if injects else []
    passed_over = [Path(path) for path in (*(config or ()), *axes.files, sensors, robot, *(data or ())) if path]
    briefing, every_seed, record = Briefing(prior, keep_out), range(seed, seed + seeds), not no_record
    trials: dict[Path, Trial] = {}
    for case in find_cases(sources, fitted.robot, only or (), passed_over, model_path or (), given):
        for variant in equipped(case.robot or robot, case.sensors or sensors):
            briefed = replace(case, scene=briefing.given_in(case.scene, variant.params.robot))
            planned = plan_trials([briefed], [variant], every_seed, record, faults=injected, data=data or ())
            trials |= {trial.place: trial for trial in planned}
    rows = sweep([*trials.values()], out or default_folder([*trials.values()]), jobs, cluster, redo)
    crashed = any(row["outcome"] == "failed" for row in rows)
    raise typer.Exit(FAILURE if crashed else SUCCESS if all(map(passed, rows)) else MISSED)


def _names(given: Sequence[str] | None, every: Iterable[str]) -> Sequence[str | None]:
    """The names in repeated or comma-separated options. None stands for the one in the parameters.

    A file that exists may have commas in its own name.
    """
    is_whole = {text: os.path.isfile(text.rpartition(":")[0] if ".py:" in text else text) for text in given or ()}  # noqa: PTH113
    words = [word.strip() for text in is_whole for word in ([text] if is_whole[text] else text.split(","))]
    return [name for word in words for name in (every if word.lower() == "all" else [word])] or [None]
