"""`narrows replay`: feed a recording to operators again."""

import math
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
Alone = Annotated[bool, typer.Option("--alone", help="Give each operator only recorded inputs, never another's new.")]
Absolute = Annotated[float, typer.Option("--atol", metavar="X", min=0, help="Allow this difference in any number.")]
Relative = Annotated[float, typer.Option("--rtol", metavar="X", min=0, help="Allow this share of the recorded number.")]
RealTime = Annotated[bool, typer.Option("--real-time", help="Go no faster than the run's own clock.")]
Dora = Annotated[bool, typer.Option("--dora", help="Run the player and each operator as a node of a dataflow.")]
GraphFile = Annotated[Path | None, typer.Option("--graph", metavar="FILE", help="Your own dataflow round a player.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Keep the new outputs, as a recording.")]
Salvage = Annotated[bool, typer.Option("--salvage", help="Replay a truncated or damaged file as far as it is whole.")]


def replay(
    recording: Recording,
    operator: Operators = None,
    alone: Alone = False,
    config: options.Config = None,
    controller: options.Controller = None,
    planner: options.Planner = None,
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

    --view shows the result with a time slider; with nothing to change, it shows the recording as it is.

    Exit status: 0 the same, 1 different, 2 bad input, 3 an operator failed, 130 interrupted.
    """
    from narrows.cli.progress import ProgressLine
    from narrows.graph.replay.comparison import Tolerance, compare
    from narrows.graph.replay.runner import replay_in_process, replay_with_dora, splice
    from narrows.graph.replay.setup import read_player_graph, set_up
    from narrows.recording.reader import check_recording, recorded_run, recording_path
    from narrows.runs.folder import claim_folder

    if not math.isfinite(atol + rtol):
        raise InputError("--atol and --rtol should be finite")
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
        run = replace(changed, folder=claim_folder(out or Path(scratch, "new"), "", overwrite))
        with ProgressLine() as line:
            if dora:
                replay_with_dora(setup.graph, run, real_time, line.show)
            else:
                replay_in_process(setup, run, real_time, line.show)
        results = compare(setup.recording, run.folder, setup.compared, Tolerance(atol, rtol))
        say(_table(results))
        if view:
            splice(setup, run.folder, Path(scratch, "spliced"))
            show_recording(Path(scratch, "spliced"), host=host, port=port)
    raise typer.Exit(SUCCESS if all(result.same for result in results.values()) else MISSED)


def _table(results: dict[str, "TopicComparison"]) -> str:
    lines, width = [], max(map(len, results), default=0)
    for topic, result in results.items():
        counts = {"compared": result.compared, "missing": result.missing, "extra": result.extra}
        tally = ", ".join(f"{count} {label}" for label, count in counts.items() if count) or "no messages"
        lines.append(f"{topic:<{width}}  {'same' if result.same else 'DIFFERS':<7}  {tally}")
        for name, found in result.fields.items():
            size = f"by up to {found.largest:.3g}" if math.isfinite(found.largest) else "in shape, text or finiteness"
            lines.append(f"  {name}: differs in {found.count}, first at {found.first_s:.3f} s, {size}")
    differing = sum(not result.same for result in results.values())
    verdict = f"{differing} of {len(results)} outputs differ from" if differing else "Every output agrees with"
    return "\n".join([*lines, f"{verdict} the recording."])
