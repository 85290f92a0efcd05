"""Polytopes against circles on two maps. The paper publishes neither map, so two suites of ours stand in."""

from matplotlib.figure import Figure

from narrows.evaluation.paper.drawing import COLOURS, draw_walk
from narrows.evaluation.paper.setup import Section, Setup, Sweep
from narrows.evaluation.sweep.output.tables import Table, summarise
from narrows.evaluation.sweep.suites import find_cases
from narrows.evaluation.sweep.trials import Trial, plan_trials
from narrows.evaluation.sweep.variants import Axes, plan_variants

_SUITES, _CONTROLLERS = {"clutter": "Map 1", "corridor": "Map 2"}, ("duality-dcbf", "euclidean-dcbf")
_QUICK_SCENES = "clutter/0[0-5]", "corridor/0[01]"
_PUBLISHED = {  # arrivals, the share that failed, and the mean time [s]
    ("clutter", "duality-dcbf"): ("38 of 48", "20.8", "8.4"),
    ("clutter", "euclidean-dcbf"): ("24 of 48", "50.0", "13.5"),
    ("corridor", "duality-dcbf"): ("15 of 16", "8.3", "9.1"),
    ("corridor", "euclidean-dcbf"): ("0 of 16", "100.0", "-"),
}
_METHOD = (
    "The suites clutter and corridor stand in for the paper's Map 1 and Map 2, which it does not publish. The scenes, "
    "the perception and the simulator are ours, so compare the order of the methods and not their figures. Each "
    "scene has seed 0. A time is a mean over the scenes that a controller finishes, so one that finishes only the "
    "easy scenes can seem quick. The paper's 8.3% is as printed, although 1 in 16 is 6.3%. The pictures show the "
    "first scene of each suite in which the two controllers end differently."
)


def trials(setup: Setup) -> list[Trial]:
    """As many as the paper ran."""
    variants = plan_variants(setup.options, Axes(_CONTROLLERS))
    cases = find_cases(list(_SUITES), variants[0].params.robot, _QUICK_SCENES if setup.quick else ())
    return plan_trials(cases, variants, [0], record=False)


def report(sweep: Sweep) -> Section:
    """The paper's table, and its picture of where circles get stuck."""
    ours = ["Arrived", "Collided", "Fell", "Failed [%]", "Time [s]"]
    headings = ["Scenes", "Controller", *ours, "The paper's arrivals", "Its failures [%]", "Its time [s]"]
    lines = [
        [
            f"{it['suite']} ({_SUITES[it['suite']]})",
            it["controller"],
            f"{it['arrived']} of {it['trials']}",
            str(it["collided"]),
            str(it["fell"]),
            f"{100 - 100 * it['arrived'] / it['trials']:.1f}",
            "-" if it["mean_travel_time_s"] is None else f"{it['mean_travel_time_s']:.1f}",
            *_PUBLISHED[it["suite"], it["controller"]],
        ]
        for it in summarise(sweep.rows)
    ]
    return Section("maps", "Polytopes against circles on two maps", _METHOD, Table(headings, lines, 2), _figure(sweep))


def _figure(sweep: Sweep) -> Figure:
    figure = Figure(figsize=(9, 8.5), layout="constrained")
    for both_axes, suite in zip(figure.subplots(len(_SUITES), len(_CONTROLLERS)), _SUITES, strict=True):
        couples = list(zip(*(sweep.having(suite=suite, controller=name) for name in _CONTROLLERS), strict=True))
        couple = next((it for it in couples if it[0]["outcome"] != it[1]["outcome"]), couples[0])
        for axes, row in zip(both_axes, couple, strict=True):
            draw_walk(axes, sweep.folder / row["folder"], COLOURS[row["controller"]])
            axes.set(title=f"{suite}/{row['scene']}, {row['controller']}: {row['outcome']}", ylabel="y [m]")
    return figure
