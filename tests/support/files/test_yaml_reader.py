import json
import math
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.support.files import yaml_reader
from narrows.support.files.yaml_reader import read_yaml

WORDS = st.text(st.characters(categories=["L", "N", "P"], max_codepoint=0xFFFF), max_size=8).filter("<<".__ne__)
SCALARS = st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False, allow_infinity=False)
DOCUMENTS = st.recursive(SCALARS | WORDS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=15)
TOKENS = [*"[]{},:-?&*!|>'\"#%@`\\\t\n\r a1", "<<", "---", "...", ": ", "- ", "!!", "&a ", "*a", "\\U", "\x85", "\0"]


@given(DOCUMENTS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.sampled_from(["\n", "\r\n", "\r"]))
def test_a_document_reads_back_however_it_is_saved(save, document, encoding, newline):
    text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", newline)
    assert read_yaml(save("a.yml", text.encode(encoding))) == document


@given(st.binary(max_size=40) | st.lists(st.sampled_from(TOKENS), max_size=25).map("".join))
def test_anything_is_read_or_refused_cleanly(save, content):
    with suppress(InputError):
        assert isinstance(read_yaml(save("a.yml", content)), dict | list | str | int | float | None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-2", 0.01),
        ("1E+2", 100.0),
        ("-.5", -0.5),
        ("0.", 0.0),
        ("010", "010"),
        ("-10", -10),
        ("-.Inf", -math.inf),
        ("TRUE", True),
        ("no", "no"),
        ("1:30", "1:30"),
        ("2024-01-02", "2024-01-02"),
        ("'10'", "10"),
    ],
)
def test_scalars_are_read_as_people_mean_them(save, text, value):
    found = read_yaml(save("a.yml", f"a: {text}"))["a"]
    assert (found, type(found)) == (value, type(value))


def test_no_break_spaces_from_a_web_page_are_spaces(save):
    assert read_yaml(save("a.yml", "a:\n  - b: [1, 2]\n".replace(" ", "\u00a0"))) == {"a": [{"b": [1, 2]}]}


def test_aliases_and_merges_work(save):
    data = read_yaml(save("a.yml", "base: &base {a: 1, b: 2}\nother: {b: 3, <<: *base}"))
    assert data["other"] == {"a": 1, "b": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is repeated"),
        ("a:\n\tb: 1", "line 2 .*spaces, not tabs"),
        ("```yaml\na: 1\n```", "Markdown fence"),
        ("a: 1\n---\na: 2", "second document"),
        ("a: !!python/tuple [1]", "the tag .* is not supported"),
        ("a: &a [*a]", "no finished anchor"),
        ("[" * 40 + "]" * 40, "nesting is deeper than the limit of 32"),
        ("[" * 100_000, "nesting"),
        ("k0: &k0 []\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}]\n" for i in range(40)), "nesting is deeper"),
        ("#" * (yaml_reader.MAX_BYTES + 1), "the limit is 4 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_their_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read_yaml(save("a.yml", text))


def test_aliases_that_multiply_are_refused_without_being_expanded(save):
    lines = ["k0: &k0 [1]", *(f"k{i + 1}: &k{i + 1} [{', '.join([f'*k{i}'] * 10)}]" for i in range(20))]
    path = save("a.yml", "\n".join(lines))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 400,000 values"):
            read_yaml(path)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()
