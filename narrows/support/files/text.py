"""Bytes and text from a user's file, however it was saved."""

import json
import re
import stat
from pathlib import Path

from narrows.errors import InputError

MEGABYTE = 1 << 20

_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["'](?!utf)([\w.-]{1,40})["']""", re.IGNORECASE)
"""A declaration of UTF-16 that can be read as ASCII is wrong, so only code pages are believed."""


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a regular file of at most `max_bytes`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is {'a folder, not a' if path.is_dir() else 'not a regular'} file")
        if status.st_size > max_bytes:
            size, limit = status.st_size / MEGABYTE, max_bytes / MEGABYTE
            raise InputError(f"{path}: the file has {size:.1f} MB, and the limit is {limit:g} MB")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid file name") from None


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32, or the encoding that its XML declaration names."""
    data = read_bytes(path, max_bytes)
    declared = _XML_DECLARATION.match(data)
    # json's guess holds for every format that begins with a byte-order mark or an ASCII character.
    encoding = declared[1].decode().lower() if declared else json.detect_encoding(data).removesuffix("-sig")
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {encoding.upper()} text: save the file as UTF-8") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{path}: the encoding {encoding!r} is unknown: save the file as UTF-8") from None
