"""`narrows replay`: feed a recording to operators again."""

import math
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from narrows.cli import options
from narrows.cli.terminal import MISSED, SUCCESS, say
from narrows.errors import InputError

if TYPE_CHECKING:
    from narrows.graph.replay.comparison import TopicComparison
    from narrows.graph.replay.setup import Setup
    from narrows.runs.definition import Run

Recording = Annotated[Path, typer.Argument(metavar="RECORDING", help="A run.mcap, or the run's folder.")]
Operators = Annotated[
    list[str] | None,
    typer.Option(
        "--operator",
        metavar="NAME[=FILE.py]",
        help="Replay this operator, or a file in its place. May repeat. The default is all.",
        show_default=False,
    ),
]
Planner = Annotated[str | None, typer.Option("--planner", metavar="NAME", help="lattice or dijkstra.")]
Alone = Annotated[bool, typer.Option("--alone", help="Give each operator only recorded inputs, never another's new.")]
Absolute = Annotated[float, typer.Option("--atol", metavar="X", min=0, help="Allow this difference in any number.")]
Relative = Annotated[float, typer.Option("--rtol", metavar="X", min=0, help="Allow this share of the recorded number.")]
RealTime = Annotated[bool, typer.Option("--real-time", help="Go no faster than the run's own clock.")]
Dora = Annotated[bool, typer.Option("--dora", help="Run the player and each operator as a node of a dataflow.")]
GraphFile = Annotated[Path | None, typer.Option("--graph", metavar="FILE", help="Your own dataflow round a player.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Keep the new outputs and a report.")]
Salvage = Annotated[bool, typer.Option("--salvage", help="Replay a truncated or damaged file as far as it is whole.")]


def replay(
    recording: Recording,
    operator: Operators = None,
    alone: Alone = False,
    config: options.Config = None,
    controller: options.Controller = None,
    planner: Planner = None,
    atol: Absolute = 0.0,
    rtol: Relative = 0.0,
    real_time: RealTime = False,
    dora: Dora = False,
    graph: GraphFile = None,
    out: Out = None,
    overwrite: options.Overwrite = False,
    salvage: Salvage = False,
    view: options.View = False,
    host: options.Host = options.HOST,
    port: options.Port = options.PORT,
) -> None:
    """Feed a recording to operators again, and compare their outputs with the recorded ones.

    On a recording from `narrows import`, it runs the operators that have their inputs and keeps the map, the polytopes
    and a report. If a planner's paths differ, it keeps a picture of both. The default folder is a new one under runs/.

    --view shows the result with a time slider; with nothing to change, it shows the recording as it is.

    Exit status: 0 the same, 1 different, 2 bad input, 3 an operator failed, 130 interrupted.
    """
    from narrows.cli.progress import ProgressLine
    from narrows.graph.replay.comparison import Tolerance, compare
    from narrows.graph.replay.runner import replay_in_process, replay_with_dora, splice
    from narrows.graph.replay.setup import read_player_graph, set_up
    from narrows.graph.replay.summary import describe_differences, describe_outputs
    from narrows.recording.reader import check_recording, recorded_run, recording_path
    from narrows.runs.folder import claim_folder

    if not math.isfinite(atol + rtol):
        raise InputError("--atol and --rtol should be finite")
    if options.planner_path(planner):
        raise InputError(f"--planner: to replay a file in the planner's place, give --operator planner={planner}")
    if view:
        from narrows.views.live import show_recording

        options.view_options(host, port)
    if remark := check_recording(recording, salvage):
        say(remark)
    if graph and (operator or alone or view or out is None):
        raise InputError(
            "--graph names its own operators and only records them: give --out, and no --operator or --view"
        )
    if view and not (operator or config or controller or planner or out):
        return show_recording(recording, host=host, port=port)
    original = recorded_run(recording)
    if dora and original.wall_clock:
        raise InputError(f"{recording}: was made on the wall clock, which only one process can repeat: omit --dora")
    if out is not None and recording_path(recording).resolve().parent == out.resolve():
        raise InputError(f"--out: {out} holds the recording itself: choose another folder")
    changed = replace(original, params=options.adjust_params(original.params, config, controller, planner))

    if graph:
        dataflow = read_player_graph(graph)
        with ProgressLine() as line:
            replay_with_dora(dataflow, replace(changed, folder=claim_folder(out, "", overwrite)), real_time, line.show)
        return say(f"The outputs are in {out}.")
    setup = set_up(recording, operator or (), alone or original.wall_clock)
    with tempfile.TemporaryDirectory(prefix="narrows-") as scratch:
        kept, name = out is not None or setup.imported, f"replay-{original.scene.name}"
        run = replace(changed, folder=claim_folder(out if kept else Path(scratch, "new"), name, overwrite))
        with ProgressLine() as line:
            if dora:
                replay_with_dora(setup.graph, run, real_time, line.show)
            else:
                replay_in_process(setup, run, real_time, line.show)
        if setup.imported:
            results = {}
            say(
                "\n".join(
                    [*describe_outputs(run.folder, setup.compared), *(f"Not run: {why}." for why in setup.left_out)]
                )
            )
        else:
            results = compare(setup.recording, run.folder, setup.compared, Tolerance(atol, rtol))
            say(describe_differences(results))
        drawn = _compare_paths(setup, results, original, run)
        if view:
            splice(setup, run.folder, Path(scratch, "spliced"))
        if kept or drawn:
            _keep(setup, run.folder, None if kept else name)
        if view:
            show_recording(Path(scratch, "spliced"), host=host, port=port)
    raise typer.Exit(SUCCESS if all(result.same for result in results.values()) else MISSED)


def _compare_paths(setup: "Setup", results: dict[str, "TopicComparison"], original: "Run", run: "Run") -> bool:
    """If a planner's path differs, say by how much and draw it into the replay's folder. Returns whether it drew."""
    from narrows.graph.replay.paths import compare_paths
    from narrows.graph.replay.summary import describe_paths

    for new, old in setup.paths.items():
        if old in results and not results[old].same:
            from narrows.views.export.comparison import COMPARISON_FILE, draw_comparison

            comparison = compare_paths(setup.recording, old, run.folder, new)
            names = setup.planner_names(new, original.params, run.params)
            say(describe_paths(comparison, names))
            if comparison.furthest:
                draw_comparison(comparison, setup.recording, names, run.folder / COMPARISON_FILE)
                return True
    return False


def _keep(setup: "Setup", folder: Path, new_name: str | None) -> None:
    """Complete the replay's folder, and say where it is. Given a `new_name`, it is first copied to under runs/."""
    from narrows.graph.replay.runner import add_context
    from narrows.runs.folder import RECORDING_FILE, claim_folder
    from narrows.views.export.comparison import COMPARISON_FILE
    from narrows.views.report import try_report

    if new_name is not None:
        try:
            folder = Path(shutil.copytree(folder, claim_folder(None, new_name), dirs_exist_ok=True))
        except (InputError, OSError) as error:
            return say(f"The picture is not kept ({error}): give --out.")
    add_context(setup, folder)
    try_report(folder)
    for label, name in (("picture", COMPARISON_FILE), ("report", "report.html"), ("recording", RECORDING_FILE)):
        if (file := folder / name).exists():
            say(f"  {label:<10} {file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file}")
