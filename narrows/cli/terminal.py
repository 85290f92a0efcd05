"""What every command shows and returns. Users' text is printed as text, never as markup or control codes."""

import re
import sys
from contextlib import suppress
from typing import TextIO

SUCCESS, MISSED, BAD_INPUT, FAILURE, INTERRUPTED = 0, 1, 2, 3, 130

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """The text with its control characters escaped, but for tabs and line ends."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a line, by default on standard output. A terminal that has gone is no reason to stop."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    with suppress(OSError):
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def complain(text: str) -> None:
    """Print an error."""
    say(f"Error: {text}", sys.stderr)
