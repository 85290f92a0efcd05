"""XML as Gazebo reads it, without entities, and of bounded size.

Gazebo's parser accepts what the standard forbids: `--` inside a comment, a prefix that nothing declares, a bare `&`,
and a comment before the declaration. lxml accepts those only in a mode that also repairs truncated files in silence.
"""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from narrows.errors import InputError
from narrows.support.files.text import MEGABYTE, read_text

MAX_BYTES = 16 * MEGABYTE
MAX_DEPTH = 64
MAX_MARKUP = 800_000
"""Tags and attributes. An element with content has two tags."""

_LENIENT = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<\?xml\s[^<>]*>|&(?!#?\w{1,32};)", re.DOTALL)


def read_xml(path: Path, max_bytes: int = MAX_BYTES, keep_case: bool = False) -> Element:
    """The root element, with tags in lower case. A tag keeps its prefix, as in `gz:type`, unless it is the root's."""
    return parse_xml(read_text(path, max_bytes), path, keep_case)


def parse_xml(text: str, path: Path | str, keep_case: bool = False) -> Element:
    """`read_xml` of a text, which errors call `path`."""
    suffix = Path(path).suffix.lower()
    if text.count("<") + text.count("=") > MAX_MARKUP:
        raise InputError(f"{path}: has more than the limit of {MAX_MARKUP:,} tags and attributes")
    text = _LENIENT.sub(_standard, text)
    if "<!DOCTYPE" in text:  # the only place for entities and default attributes, which can multiply a file
        raise InputError(f"{path}: XML entities and document types are not supported: remove the <!DOCTYPE>")
    if "<%" in text and suffix in (".erb", ".rsdf"):
        raise InputError(f"{path}: is an ERB template: expand it first, with `erb`")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    opened: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        opened.append(tag)
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{path}: the nesting is deeper than the limit of {MAX_DEPTH}")
        if tag.startswith("xacro:") or suffix == ".xacro":
            raise InputError(f"{path}: is a Xacro template: expand it first, with `xacro FILE -o OUTPUT`")
        tag = tag.removeprefix(opened[0].rpartition(":")[0] + ":")
        builder.start(tag if keep_case else tag.lower(), attributes)

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(opened.pop())
    parser.buffer_text = True
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: is not valid XML: {error}") from None
    return builder.close()


def is_xml(path: Path) -> bool:
    """Whether a file begins as XML does, in any encoding."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(re.match(rb"[\xef\xbb\xbf\xfe\xff\s\0]*<\0*[^<\0]", file.read(1024)))
    except OSError:
        return False


def _standard(found: re.Match[str]) -> str:
    """What the standard allows in place of a match. Lines keep their numbers."""
    if found[0] == "&":
        return "&amp;"
    return found[0] if found[0].startswith("<![") or not found[0].endswith(">") else "\n" * found[0].count("\n")
