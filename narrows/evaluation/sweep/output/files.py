"""Writing the tables, the plots and the index page."""

import os
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader

from narrows.evaluation.sweep.output.comparison import compare, comparison_table
from narrows.evaluation.sweep.output.fault_table import fault_table, summarise_faults
from narrows.evaluation.sweep.output.plots import write_plots
from narrows.evaluation.sweep.output.tables import shown, summarise, summary_table, write_csv
from narrows.evaluation.sweep.session import FORMAT, write_json
from narrows.evaluation.sweep.trials import Row
from narrows.params import Params
from narrows.runs.result import KINEMATIC


def write_output(root: Path, rows: Sequence[Row], planned: int, params: Params) -> str:
    """Write everything for the `rows` done of `planned` trials. Returns the table for the terminal."""
    summary, faults, comparisons = summarise(rows), summarise_faults(rows), compare(rows)
    if params.locomotion.is_kinematic:
        rows, summary, comparisons = (
            [line | {"locomotion": "kinematic"} for line in lines] for lines in (rows, summary, comparisons)
        )
    caveat = f"The locomotion is {KINEMATIC}." if params.locomotion.is_kinematic else ""
    footnote = f"\n{caveat}\n" if caveat else ""
    whole = {"format": FORMAT, "version": version("narrows"), "planned": planned, "summary": summary, "faults": faults}
    whole |= {"trials": rows, "parameters": params.model_dump(mode="json"), "locomotion": params.locomotion.name}
    write_json(root / "bench.json", whole | {"comparisons": comparisons})
    for name in ("faults.md", "comparison.md", "comparison.csv"):
        (root / name).unlink(missing_ok=True)
    write_csv(root / "trials.csv", rows)
    write_csv(root / "summary.csv", summary)

    tables = {"summary.md": summary_table(summary)} | ({"faults.md": fault_table(faults)} if faults else {})
    printed = tables["faults.md"].markdown() if faults else tables["summary.md"].plain()
    if comparisons:
        write_csv(root / "comparison.csv", [{k: v for k, v in it.items() if k != "differences"} for it in comparisons])
        tables["comparison.md"] = comparison_table(comparisons)
        printed += f"\n\n{tables['comparison.md'].plain()}"
    unfinished = f"\nInterrupted after {len(rows)} of {planned} trials.\n" if len(rows) < planned else ""
    for name, table in tables.items():
        (root / name).write_text(table.markdown() + footnote + unfinished, encoding="utf-8", errors="replace")

    sides = [y for _, y in params.robot.outline]
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True)
    templates.filters["link"] = lambda path: quote(os.fsencode(path))
    page = templates.get_template("index.html").render(
        rows=rows,
        controllers=shown(rows, "controller"),
        planned=planned,
        caveat=caveat,
        tables=tables.values(),
        plots=write_plots(summary, comparisons, max(sides) - min(sides), root),
        reported={row["folder"] for row in rows if (root / row["folder"] / "report.html").exists()},
    )
    (root / "index.html").write_text(page, encoding="utf-8", errors="replace")
    return printed + footnote.rstrip()
