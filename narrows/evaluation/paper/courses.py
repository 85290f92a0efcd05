"""The four courses that the paper walks with a real A1, here in simulation."""

from statistics import median

from matplotlib.figure import Figure

from narrows.evaluation.paper.drawing import COLOURS, draw_walk, read_clearances
from narrows.evaluation.paper.setup import SEEDS, Section, Setup, Sweep
from narrows.evaluation.sweep.output.tables import Table, values
from narrows.evaluation.sweep.suites import find_cases
from narrows.evaluation.sweep.trials import Trial, plan_trials
from narrows.evaluation.sweep.variants import Axes, plan_variants
from narrows.runs.definition import read_run

_PUBLISHED_LENGTHS = {"straight": 2.5, "l-shape": 2.5, "v-shape": 2.0, "random": 5.5}  # [m]
_METHOD = (
    "The courses are built from the paper's descriptions, and are simulated, while the paper's robot was real. Our "
    "path is the median length of a whole walk, out and back. The upper pictures show the first seed, and the lower "
    "ones the true distance from the nearest obstacle on every seed, with the margin α dotted."
)


def trials(setup: Setup) -> list[Trial]:
    """With the paper's controller."""
    variants = plan_variants(setup.options, Axes(["duality-dcbf"]))
    cases = find_cases(["courses"], variants[0].params.robot)
    return plan_trials(cases, variants, SEEDS[:1] if setup.quick else SEEDS, record=False)


def report(sweep: Sweep) -> Section:
    """Each course from above, and its distance against time."""
    figure, lines = Figure(figsize=(13, 6), layout="constrained"), []
    columns = figure.subplots(2, len(_PUBLISHED_LENGTHS)).T
    for (above, below), (course, length) in zip(columns, _PUBLISHED_LENGTHS.items(), strict=True):
        rows = sweep.having(scene=course)
        folders, arrived = [sweep.folder / row["folder"] for row in rows], sweep.having(scene=course, outcome="arrived")
        draw_walk(above, folders[0], COLOURS["duality-dcbf"])
        above.set(title=course)
        for folder in folders:
            below.plot(*read_clearances(folder).T, linewidth=0.7)
        below.axhline(read_run(folders[0]).params.nmpc.barrier.alpha, color="k", linewidth=0.7, linestyle=":")
        below.set(xlabel="Time [s]", ylim=(0, 0.5))
        counts = f"{len(arrived)} of {len(rows)}", str(values(rows, "outcome").count("collided"))
        medians = (
            f"{median(values(arrived, key)):.1f}" if arrived else "-" for key in ("travel_time_s", "path_length_m")
        )
        least = f"{100 * min(values(rows, 'min_clearance_m')):.1f}"
        lines.append([course, *counts, *medians, least, "none", f"{length:.1f}"])
    columns[0, 0].set(ylabel="y [m]")
    columns[0, 1].set(ylabel="True clearance [m]")
    ours = ["Arrived", "Collided", "Time [s]", "Path [m]", "Least clearance [cm]"]
    table = Table(["Course", *ours, "The paper's contacts", "Its path, one way [m]"], lines, 1)
    return Section("courses", "The four courses", _METHOD, table, figure)
