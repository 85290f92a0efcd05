"""Walk the A1 and some scenes, scaled together, and compare the outcomes: `python docs/tools/scaled.py --help`."""

import argparse
import sys
from pathlib import Path

from narrows.api.options import resolve_params
from narrows.cli.bench_progress import sweep
from narrows.errors import InputError
from narrows.evaluation.sweep.generated.scaling import scaled_scene
from narrows.evaluation.sweep.session import default_folder
from narrows.evaluation.sweep.suites import Case
from narrows.evaluation.sweep.trials import Trial, plan_trials
from narrows.evaluation.sweep.variants import Variant
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.locomotion import fit_locomotion
from narrows.scene import load_scene

SCENES = (
    *("corridor/00", "clutter/07", "furniture/00", "gap-44/0"),
    *("gap-28/0", "duck-32/0", "tight-start/00", "people-oncoming/0"),
)


def trials_at(scale: float, names: list[str], locomotion: str | None) -> list[Trial]:
    """One for each scene, in a suite that is named after the robot."""
    robot = f"a1x{scale:g}"
    params = resolve_params(robot=robot, locomotion=locomotion)
    cases = [Case(robot, name.replace("/", "-"), scaled_scene(load_scene(name), scale)) for name in names]
    return plan_trials(cases, [Variant(params, fit_locomotion(read_graph(), params))], [0], record=False)


def main() -> int:
    """The exit status is 0 if each scene ends in the same way at every scale."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scales", nargs="+", type=float, default=[0.6, 1.0, 2.0])
    parser.add_argument("--scenes", nargs="+", default=list(SCENES))
    parser.add_argument("--locomotion")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path)
    options = parser.parse_args()
    try:
        columns = [trials_at(scale, options.scenes, options.locomotion) for scale in options.scales]
        trials = [trial for column in columns for trial in column]
        rows = sweep(trials, options.out or default_folder(trials), options.jobs, None, False)
    except InputError as error:
        parser.error(str(error))
    outcomes = {row["folder"]: row["outcome"] for row in rows}
    table = {line[0].case.name: [outcomes[it.place.as_posix()] for it in line] for line in zip(*columns, strict=True)}
    for name, cells in {"Scene": [f"{scale:g}" for scale in options.scales], **table}.items():
        print(f"{name:<20}", *(f"{cell:<9}" for cell in cells))
    return int(any(len(set(cells)) > 1 or "failed" in cells for cells in table.values()))


if __name__ == "__main__":
    sys.exit(main())
