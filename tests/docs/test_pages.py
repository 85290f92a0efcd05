"""What the manual names exists: its links, commands, flags, parameters and Python names."""

import ast
import re
from functools import cache

import pytest
from pydantic import BaseModel

from docs.tools.messages import reference
from narrows.errors import InputError
from narrows.params import Params
from narrows.runs.result import HardwareRecord
from tests.docs.pages import PAGES, ROOT, blocks, commands, prose_of, text_of
from tests.released import interface

PUBLIC = interface.public_names(text_of("python.md"))
FILE_ENDINGS = (".py", ".yml", ".yaml", ".json", ".csv", ".log", ".calls", ".ply", ".pgm", ".urdf")
RESULT_KEYS = {f"hardware.{name}" for name in HardwareRecord.model_fields}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
flags_of = cache(interface.flags)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose_of(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


@each_page
def test_links_lead_somewhere(page):
    broken = [f"{to.name}#{at}" for to, at in links(page) if not to.exists() or (at and at not in anchors(to))]
    assert not broken


def test_every_page_and_figure_is_linked_from_another_page():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert not {path for path in ROOT.glob("docs/*.*") if path.suffix != ".py"} - linked


@each_page
def test_commands_use_only_flags_that_exist(page, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # the command would take over pytest's signals
    for name, *words in commands(page):
        used = {word.partition("=")[0] for word in words if word.startswith("--")}
        assert used | {"--help"} <= set(flags_of("narrows" if name.startswith("-") else f"narrows {name}")), name


@each_page
def test_parameters_that_are_named_exist(page):
    for key in re.findall(rf"`((?:{'|'.join(Params.model_fields)})(?:\.[a-z_0-9]+)+)[`:]", prose_of(page)):
        if not key.endswith(FILE_ENDINGS) and key not in RESULT_KEYS:
            section = Params()
            for part in key.split("."):
                assert not isinstance(section, BaseModel) or hasattr(section, part), key
                section = getattr(section, part, None)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_every_public_name_exists(name):
    assert len(PUBLIC) > 25
    try:
        assert interface.find(name) is not None
    except InputError as missing_extra:
        pytest.skip(str(missing_extra))


@each_page
def test_examples_import_only_public_names(page):
    for node in (node for block in blocks(page, "python") for node in ast.walk(ast.parse(block))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "narrows":
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                assert name in PUBLIC or (node.module == "narrows.messages" and interface.find(name) is not None)


def test_the_page_of_messages_is_current():
    assert text_of("messages.md") == reference(), "run `make docs`"
