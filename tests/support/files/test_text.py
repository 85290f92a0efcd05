import codecs
import os

import pytest

from narrows.errors import InputError
from narrows.support.files.text import read_text

TEXT = "name: Küche 地图\n"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    ],
)
def test_every_unicode_encoding_gives_the_same_text(save, data):
    assert read_text(save("a.yml", data), 1000) == TEXT


def test_xml_may_declare_a_code_page(save):
    text = '<?xml version="1.0" encoding="windows-1251"?><a name="Кухня"/>'
    assert read_text(save("a.world", text.encode("cp1251")), 1000) == text


def test_an_undeclared_code_page_is_not_guessed(save):
    with pytest.raises(InputError, match=r"a\.yml: line 2 is not UTF-8"):
        read_text(save("a.yml", "a: 1\nname: Küche".encode("cp1252")), 1000)


@pytest.mark.parametrize("name", ["klingon", "base64", "undefined"])
def test_a_declared_encoding_must_be_a_known_one(save, name):
    with pytest.raises(InputError, match=f"the encoding '{name}' is unknown"):
        read_text(save("a.world", f'<?xml version="1.0" encoding="{name}"?><a/>'), 1000)


def test_the_size_limit_is_exact(save):
    path = save("a.yml", "x" * 100)
    assert len(read_text(path, 100)) == 100
    with pytest.raises(InputError, match="the limit is"):
        read_text(path, 99)


def test_only_regular_files_are_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")  # opening it would block for ever
    problems = {"pipe": "not a regular file", ".": "a folder", "absent": "no such file", "x" * 300: "cannot be read"}
    for name, problem in problems.items():
        with pytest.raises(InputError, match=problem):
            read_text(tmp_path / name, 1000)
