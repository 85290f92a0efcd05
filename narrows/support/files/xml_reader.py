"""XML without entities, and of bounded size."""

import io
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from narrows.errors import InputError
from narrows.support.files.text import MEGABYTE, read_text

MAX_BYTES = 16 * MEGABYTE
MAX_DEPTH = 64
MAX_MARKUP = 800_000
"""Tags and attributes. An element with content has two tags."""


def read_xml(path: Path) -> Element:
    """The root element, with every tag in lower case and without its namespace."""
    text = read_text(path, MAX_BYTES).lstrip()
    if text.count("<") + text.count("=") > MAX_MARKUP:
        raise InputError(f"{path}: has more than the limit of {MAX_MARKUP:,} tags and attributes")
    if "<!DOCTYPE" in text:  # the only place for entities and default attributes, which can multiply a file
        raise InputError(f"{path}: XML entities and document types are not supported: remove the <!DOCTYPE>")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"{path}: the nesting is deeper than the limit of {MAX_DEPTH}")
            element.tag = element.tag.rpartition("}")[2].lower()
    except ParseError as error:
        raise InputError(f"{path}: is not valid XML: {error}") from None
    return element
