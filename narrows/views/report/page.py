"""report.html: one file that needs nothing else, not even its own script."""

import base64
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from narrows.errors import InputError
from narrows.runs.folder import LOGS
from narrows.runs.result import KINEMATIC
from narrows.views.legend import COLORS, PAGE_IS_AT, PAGE_IS_OPEN, outcome_color
from narrows.views.report.charts import charts
from narrows.views.report.evidence import Evidence, read_evidence
from narrows.views.report.goals import RANGE, goal_rows
from narrows.views.report.learned import learned
from narrows.views.report.moments import moments
from narrows.views.report.origin import IMPORTED, maker
from narrows.views.report.side import side_views
from narrows.views.report.story import events, key_moment, mode_spans
from narrows.views.report.svg import Map
from narrows.views.report.top_view import top_view

REPORT_FILE = "report.html"
_MAX_EVENTS, _LOG_BYTES, _LOG_LINES = 150, 8000, 30


def write_report(folder: Path | str, whole: bool = False) -> Path:
    """Write report.html from whatever a run's folder holds, and return its path. Raises `InputError`.

    Of a long recording only the end and some samples are read, unless `whole`.
    """
    return replace_file(Path(folder, REPORT_FILE), _render(read_evidence(Path(folder), whole)).encode(errors="replace"))


def replace_file(path: Path, content: bytes) -> Path:
    """Replace a file, or leave it as it was. Raises `InputError`."""
    draft = path.parent / f".{path.name}.{os.getpid()}"
    try:
        draft.write_bytes(content)
        return draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _render(evidence: Evidence) -> str:
    start = evidence.track.poses[0] if len(evidence.track.times) else np.array(evidence.run.scene.start)
    drawing, key, duration = Map(start), key_moment(evidence), max(evidence.end, 0.1)
    notices = [text for text in evidence.result.notices if not text.startswith((PAGE_IS_AT, PAGE_IS_OPEN))]
    frames, key_index = moments(evidence, drawing, key.time)
    story = events(evidence)
    templates = Environment(loader=PackageLoader(__package__, "template"), autoescape=True, undefined=StrictUndefined)
    templates.trim_blocks = templates.lstrip_blocks = True
    return templates.get_template("report.html").render(
        name=evidence.run.scene.name,
        result=evidence.result,
        badge=COLORS["failure"] if key.bad else outcome_color(evidence.result.outcome),
        comparison=base64.b64encode(evidence.comparison).decode(),
        goals=goal_rows(evidence),
        picture_range=RANGE,
        side_views=side_views(evidence),
        is_true=evidence.track is evidence.truth,
        figures=_figures(evidence),
        notes=[*notices[:_MAX_EVENTS], *evidence.gaps],
        log=_end_of_log(evidence),
        colors=COLORS,
        view=top_view(evidence, drawing),
        key=key,
        moments=frames,
        key_index=key_index,
        duration=duration,
        spans=mode_spans(evidence),
        charts=charts(evidence, duration),
        events=story[-_MAX_EVENTS:],
        earlier_events=max(len(story) - _MAX_EVENTS, 0),
        learned=learned(evidence.timeline, evidence.run.params.rig),
        timing={name: (len(t), *np.percentile(t[:, 1], [50, 99, 100])) for name, t in evidence.call_times.items()},
    )


def _figures(evidence: Evidence) -> dict[str, str]:
    run, result = evidence.run, evidence.result
    measured = [
        ("time", evidence.end or None if result.time_s is None else result.time_s, 1, "s"),
        ("walked", result.path_length_m, 1, "m"),
        ("least clearance", result.min_clearance_m, 100, "cm"),
        ("wall time", result.wall_time_s, 1, "s"),
    ]
    figures = {label: f"{value * scale:.1f} {unit}" for label, value, scale, unit in measured if value is not None}
    _, counts, orders = evidence.timeline.series("progress", "goals_reached", "orders")
    if run.interactive or orders.any() or not len(evidence.truth.times):
        figures |= {"goals reached": str(counts[-1])} if len(counts) else {}
    else:
        figures["goals reached"] = f"{len(result.goal_times_s)} of {len(run.scene.goals)}"
    return figures | ({} if result.outcome == IMPORTED else _settings(evidence))


def _settings(evidence: Evidence) -> dict[str, str]:
    run, graph = evidence.run, evidence.graph
    controller, planner = run.params.nmpc.controller, run.params.planner.name
    settings = {
        "locomotion": KINEMATIC if run.params.locomotion.is_kinematic else None,
        "controller": maker(graph, "plan", "nmpc.py", controller) if graph else controller,
        "planner": maker(graph, "path", "planner.py", planner) if graph else planner,
        **{key: getattr(evidence.result, key, None) for key in ("robot", "engine", "reality")},
        "sensors": ", ".join(run.params.rig.labels),
        "seed": str(run.seed),
    }
    return {label: str(value)[:200] for label, value in settings.items() if value}


def _end_of_log(evidence: Evidence) -> str:
    """The last words of the node that failed."""
    for path in (evidence.run.folder / LOGS).glob("*.log"):
        if path.stem == evidence.result.failed_node:
            with suppress(OSError), path.open("rb") as file:
                file.seek(max(path.stat().st_size - _LOG_BYTES, 0))
                return "\n".join(file.read().decode(errors="replace").splitlines()[-_LOG_LINES:])
    return ""
