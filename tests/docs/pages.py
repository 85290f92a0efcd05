"""The manual's pages, and the examples in them. An example is found by what it contains, never by its position."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def prose_of(page):
    return _FENCED.sub("", text_of(page))


def blocks(page, language):
    found = _FENCED.findall(text_of(page))
    return [re.sub(rf"(?m)^{indent}", "", body) for indent, its, body in found if its == language]


def commands(page):
    """The words after `narrows` in each such line of the page's shell examples."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in re.findall(r"^(?:\S*/)?narrows (.*)", lines, re.MULTILINE)]


def command(page, *parts):
    """The first command on the page that contains all these parts."""
    fitting = [words for words in commands(page) if all(part in " ".join(words) for part in parts)]
    assert fitting, f"{page} has no command with {parts}"
    return fitting[0]


def save_files(page):
    """Write each example that begins with a comment such as `# my_planner.py` into the working directory."""
    for block in blocks(page, "python") + blocks(page, "yaml"):
        if named := re.match(r"# (\S+\.(?:py|yml))\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")
