"""Everything that a benchmark leaves at the top of its folder."""

import os
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader

from narrows.evaluation.sweep.plots import write_plots
from narrows.evaluation.sweep.session import FORMAT, write_json
from narrows.evaluation.sweep.tables import display, markdown, summarise, write_csv
from narrows.evaluation.sweep.trials import Row
from narrows.params import Params


def write_output(root: Path, rows: Sequence[Row], planned: int, params: Params) -> list[Row]:
    """Write the tables, the plots and the index for the `rows` done of `planned` trials. Returns the summary."""
    summary = summarise(rows)
    whole = {"format": FORMAT, "version": version("narrows"), "planned": planned, "summary": summary, "trials": rows}
    write_json(root / "bench.json", whole | {"parameters": params.model_dump(mode="json")})
    write_csv(root / "trials.csv", rows)
    write_csv(root / "summary.csv", summary)
    unfinished = f"\nInterrupted after {len(rows)} of {planned} trials.\n" if len(rows) < planned else ""
    (root / "summary.md").write_text(markdown(summary) + unfinished, encoding="utf-8", errors="replace")

    sides = [y for _, y in params.robot.outline]
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True)
    templates.filters["link"] = lambda path: quote(os.fsencode(path))
    page = templates.get_template("index.html").render(
        rows=rows,
        planned=planned,
        table=display(summary),
        plots=write_plots(summary, max(sides) - min(sides), root),
        reported={row["folder"] for row in rows if (root / row["folder"] / "report.html").exists()},
    )
    (root / "index.html").write_text(page, encoding="utf-8", errors="replace")
    return summary
