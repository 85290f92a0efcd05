"""Writing the experiments' figures and tables, and the two pages that gather them."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from narrows.evaluation.paper.setup import Section, claims_table
from narrows.evaluation.sweep.output.plots import FORMATS
from narrows.evaluation.sweep.output.tables import write_csv
from narrows.evaluation.sweep.session import FORMAT, write_json

MARK = "paper.json"
_TITLE = "The experiments of Liao et al., repeated in simulation"
_VERDICTS = (
    "The difference is the second controller's mean less the first's, and the interval is the paired t-test's. A claim "
    "holds if the whole interval agrees with it, fails if the whole interval disagrees, and is otherwise not shown."
)


def write_output(root: Path, sections: Sequence[Section], conditions: str) -> str:
    """Write everything, under one sentence on the `conditions`. Returns the tables for the terminal."""
    claims = claims_table([claim for section in sections for claim in section.claims])
    parts = [(it.name, it.title, it.method, it.table) for it in sections]
    parts.append(("claims", "The paper's claims", _VERDICTS, claims))
    for section in sections:
        for ending in FORMATS:
            section.figure.savefig(root / f"{section.name}.{ending}", dpi=110)
    tables = {name: [dict(zip(it.headings, line, strict=True)) for line in it.lines] for name, _, _, it in parts}
    for name, lines in tables.items():
        write_csv(root / f"{name}.csv", lines)
    write_json(root / MARK, {"format": FORMAT, "version": version("narrows"), "conditions": conditions, **tables})

    drawn = {section.name for section in sections}
    text = f"# {_TITLE}\n\n{conditions}\n"
    for name, title, method, table in parts:
        text += f"\n## {title}\n\n{method}\n\n{table.markdown()}" + f"\n![{title}]({name}.png)\n" * (name in drawn)
    (root / "results.md").write_text(text, encoding="utf-8")
    templates = Environment(loader=FileSystemLoader(Path(__file__).parents[1]), autoescape=True, trim_blocks=True)
    page = templates.get_template("paper/index.html").render(
        title=_TITLE, conditions=conditions, parts=parts, drawn=drawn
    )
    (root / "index.html").write_text(page, encoding="utf-8")
    return "\n\n".join([conditions, *(f"{title}\n{table.plain()}" for _, title, _, table in parts)])
