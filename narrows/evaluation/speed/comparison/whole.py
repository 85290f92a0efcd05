"""The whole comparison."""

from pathlib import Path
from statistics import median

from narrows.evaluation.speed.comparison.release import cold_start_row, graph_rows
from narrows.evaluation.speed.comparison.rows import Row, summary
from narrows.evaluation.speed.comparison.solvers import solver_rows
from narrows.evaluation.speed.large_map import replan_times
from narrows.evaluation.speed.perception import large_frames, map_figures


def compare(release: Path | None, acados: Path | None, turns: int) -> list[Row]:
    """Each row from `turns` turns. The paths are the Pythons of the peers' environments, where those exist."""
    rows = [*graph_rows(release, turns), *solver_rows(acados, turns), map_row(turns), replan_row(turns)]
    return [*rows, cold_start_row(release, turns)]


def map_row(turns: int) -> Row:
    """One large frame into our map, and into OctoMap's."""
    params, frames = large_frames()
    figures = [map_figures(params, frames) for _ in range(turns)]
    ours, theirs = (
        [it[name] for it in figures if name in it]
        for name in ("Ingest and map, one frame, median [ms]", "OctoMap, one frame, median [ms]")
    )
    note = "" if theirs else "install the extra `octomap` to compare"
    return Row("Ingest and map, one 424 x 240 frame", "ms", ours, "OctoMap", theirs, "100", note)


def replan_row(turns: int) -> Row:
    """Each turn has a map of its own."""
    firsts, times = zip(*map(replan_times, range(turns)), strict=True)
    note = (
        f"the slowest call took {summary(list(map(max, times)))} ms, and loading with the first plan {summary(firsts)}"
    )
    return Row(
        "A replan on a 2,000 x 2,000 prior map", "ms", list(map(median, times)), target="Under 100 ms", note=note
    )
