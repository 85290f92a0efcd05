"""What a replay found, in words."""

import math
import statistics
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from narrows.graph.replay.comparison import TopicComparison
from narrows.graph.replay.paths import PathComparison
from narrows.messages import OCCUPIED, Fault, Grid, Polytopes, Scan
from narrows.messages.faults import explain
from narrows.recording.reader import read_deliveries, recorded_run


def describe_differences(results: Mapping[str, TopicComparison]) -> str:
    """A table with a line for each output and for each field that differs, and then the verdict."""
    lines, width = [], max(map(len, results), default=0)
    for topic, result in results.items():
        counts = {"compared": result.compared, "missing": result.missing, "extra": result.extra}
        tally = ", ".join(f"{count} {label}" for label, count in counts.items() if count) or "no messages"
        lines.append(f"{topic:<{width}}  {'same' if result.same else 'DIFFERS':<7}  {tally}")
        if result.missing and result.extra and not result.compared:
            lines.append("  none was sent at a recorded time: give both the same `timing` to compare their fields")
        for name, found in result.fields.items():
            size = f"by up to {found.largest:.3g}" if math.isfinite(found.largest) else "in shape, text or finiteness"
            lines.append(f"  {name}: differs in {found.count}, first at {found.first_s:.3f} s, {size}")
    differing = sum(not result.same for result in results.values())
    verdict = f"{differing} of {len(results)} outputs differ from" if differing else "Every output agrees with"
    return "\n".join([*lines, f"{verdict} the recording."])


def describe_paths(comparison: PathComparison, names: tuple[str, str]) -> str:
    """How far apart two planners' paths are. `names` are the recorded planner's and the new one's."""
    lines = [f"Paths of {names[0]} (recorded) and {names[1]} (replayed):"]
    if pair := comparison.furthest:
        median, count = statistics.median(comparison.distances), len(comparison.distances)
        lines.append(f"  apart by {median:.3f} m (median of {count}), and by {pair.distance:.3f} m at most")
        lines.append(
            "  furthest apart at {:.1f} s, when they are {:.2f} m and {:.2f} m long".format(pair.time, *pair.lengths)
        )
    for role, count in (("recorded", comparison.only_old), ("replayed", comparison.only_new)):
        if count:
            lines.append(f"  only the {role} planner had a path in {count} of the comparisons")
    return "\n".join(lines if len(lines) > 1 else [*lines, "  neither had a path"])


def describe_outputs(recording: Path, topics: Collection[str]) -> list[str]:
    """What each output sent, for a replay that has nothing to be compared with, and why frames were not used."""
    counts, most, units, unused = Counter[str](), Counter[str](), {}, Counter[str]()
    labels = recorded_run(recording).params.rig.labels
    for topic, delivery in read_deliveries(recording, dict.fromkeys(topics)):
        counts[topic] += (message := delivery.message) is not None
        if isinstance(message, Grid):
            most[topic], units[topic] = max(most[topic], int(np.sum(message.cells == OCCUPIED))), "occupied cells"
        elif isinstance(message, Polytopes):
            most[topic], units[topic] = max(most[topic], len(message.counts)), "polytopes"
        elif isinstance(message, Scan) and message.fault in (Fault.CAMERA_BLIND, Fault.CAMERA_FROZEN):
            unused[explain(message.fault, message.sensor, labels)] += 1
    width = max(map(len, topics), default=0)
    lines = [
        f"{topic:<{width}}  {counts[topic]:,} messages"
        + (f", with up to {most[topic]:,} {units[topic]}" if topic in units else "")
        for topic in topics
    ]
    return lines + [f"Frames were left out of the map because {why}, in {n:,} scans." for why, n in unused.items()]
