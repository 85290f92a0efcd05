"""The four controllers round one square, which they are given, behind a reference that does not avoid it."""

from dataclasses import replace
from statistics import median

import numpy as np
from matplotlib.figure import Figure

from narrows.api.options import Overrides
from narrows.evaluation.paper.drawing import COLOURS, draw_walk, read_clearances, read_poses
from narrows.evaluation.paper.setup import SEEDS, Claim, Section, Setup, Sweep
from narrows.evaluation.sweep.output.comparison import MEASURES, Measure, pairs_of
from narrows.evaluation.sweep.output.tables import Table, values
from narrows.evaluation.sweep.suites import Case
from narrows.evaluation.sweep.trials import Row, Trial, plan_trials
from narrows.evaluation.sweep.variants import Axes, plan_variants
from narrows.graph.spec.rewiring import with_operator
from narrows.params import Params
from narrows.runs.definition import read_run
from narrows.scene import load_scene
from narrows.support.paths import GRAPH_ROOT
from narrows.views.solids import footprint

_OPERATORS = GRAPH_ROOT / "operators"
_OFF_THE_LINE = 0.05  # beyond the trot's sway, and beyond where standing up leaves the robot [m]
_MEASURES = {
    "path_length_m": Measure("Path [m]", 1, ".3f"),
    "turns_after_m": Measure("Leaves the line after [m]", 1, ".3f"),
    "rms_acceleration_m_s2": MEASURES["rms_acceleration_m_s2"],
    "travel_time_s": MEASURES["travel_time_s"],
}
_GIVEN = "The NMPC is given the square, and its reference is the straight line to the goal, which does not avoid it."
_METHOD = (
    f"{_GIVEN} The A1's rear knees stick out of the paper's rectangle, so here the outline covers them, and the feet "
    "and knees are constrained too. The robot has left the line from the start to the goal once it is "
    f"{100 * _OFF_THE_LINE:g} cm from it. The figures are medians over the seeds that arrive, and the pictures show "
    "the first seed. The paper gives pictures and no numbers."
)


def trials(setup: Setup) -> list[Trial]:
    """The square is told to the robot as a keep-out, so the outline must stay out of it too."""
    scene, usual = load_scene("single"), Params()
    case = Case("square", "single", replace(scene, keep_outs=tuple(np.array(footprint(it)) for it in scene.obstacles)))
    knees = Overrides(
        {"robot": {"outline": usual.robot.outline}, "nmpc": {"limb_constraints": True}, "polytopes": {"unseen": False}},
        "the square",
    )
    options = setup.options.model_copy(update={"config": [knees, *(setup.options.config or ())]})
    variants = [
        replace(it, graph=with_operator(it.graph, _OPERATORS / "polytopes.py", _OPERATORS / "given_polytopes.py"))
        for it in plan_variants(options, Axes(list(COLOURS), [str(_OPERATORS / "straight_line.py")]))
    ]
    return plan_trials([case], variants, SEEDS, record=False)


def report(sweep: Sweep) -> Section:
    """With the paper's claims about polytopes and about the DCBF."""
    rows = {
        name: [row | {"turns_after_m": _turns_after(sweep, row)} for row in sweep.having(controller=name)]
        for name in COLOURS
    }
    by_shape = ("euclidean", "duality"), ("euclidean-dcbf", "duality-dcbf")
    by_barrier = ("euclidean", "euclidean-dcbf"), ("duality", "duality-dcbf")
    claims = [
        Claim(text, f"{first}, {second}", _MEASURES[key], pairs_of(rows[first], rows[second], key))
        for text, key, couples in (
            ("Polytopes make a shorter detour", "path_length_m", by_shape),
            ("The DCBF turns earlier", "turns_after_m", by_barrier),
            ("The DCBF is smoother", "rms_acceleration_m_s2", by_barrier),
        )
        for first, second in couples
    ]
    headings = ["Controller", "Arrived", "Collided", *(it.heading for it in _MEASURES.values()), "Least clearance [cm]"]
    table = Table(headings, [_line(name, its_rows) for name, its_rows in rows.items()], 1)
    return Section("square", "Four controllers round one square", _METHOD, table, _figure(sweep), claims)


def _turns_after(sweep: Sweep, row: Row) -> float | None:
    """How far along the line from the start to the goal the base first leaves it [m]."""
    scene, poses = read_run(sweep.folder / row["folder"]).scene, read_poses(sweep.folder / row["folder"])
    start = complex(*scene.start[:2])
    line = complex(*scene.goals[0][:2]) - start
    on_line = (poses[:, 1] + 1j * poses[:, 2] - start) * abs(line) / line
    off = on_line[np.abs(on_line.imag) > _OFF_THE_LINE]
    return float(off[0].real) if len(off) else None


def _line(name: str, rows: list[Row]) -> list[str]:
    arrived, outcomes = [row for row in rows if row["outcome"] == "arrived"], values(rows, "outcome")
    medians = [format(median(it), m.style) if (it := values(arrived, key)) else "-" for key, m in _MEASURES.items()]
    least = f"{100 * min(values(rows, 'min_clearance_m')):.1f}"
    return [name, f"{len(arrived)} of {len(rows)}", str(outcomes.count("collided")), *medians, least]


def _figure(sweep: Sweep) -> Figure:
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    axes = figure.subplot_mosaic([list(COLOURS), ["heading", "heading", "clearance", "clearance"]])
    for name, colour in COLOURS.items():
        folder, style = sweep.folder / sweep.having(controller=name)[0]["folder"], "-" if "dcbf" in name else "--"
        poses = read_poses(folder)
        draw_walk(axes[name], folder, colour)
        axes[name].set(title=name, xlim=(-0.45, 1.75), ylim=(-0.35, 1.65))
        axes["heading"].plot(poses[:, 0], np.degrees(poses[:, 3]), style, color=colour, label=name)
        axes["clearance"].plot(*read_clearances(folder).T, style, color=colour)
    axes["euclidean"].set(ylabel="y [m]")
    axes["heading"].set(xlabel="Time [s]", ylabel="Heading [°]")
    axes["heading"].legend()
    axes["clearance"].set(xlabel="Time [s]", ylabel="True clearance [m]", ylim=(0, None))
    figure.suptitle(_GIVEN)
    return figure
