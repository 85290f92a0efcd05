"""Bytes and text from a user's file, however it was saved."""

import codecs
import re
import stat
from pathlib import Path

from narrows.errors import InputError

MEGABYTE = 1 << 20

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]{1,40})["']""")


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
    encoding = _encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {encoding.upper()} text: save the file as UTF-8") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{path}: the encoding {encoding!r} is unknown: save the file as UTF-8") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 with no mark: these formats all begin with an ASCII character
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declaration = _XML_DECLARATION.match(data)
    declared = declaration[1].decode().lower() if declaration else "utf-8"
    return "utf-8" if declared.startswith("utf") else declared  # were it UTF-16, the declaration would not be ASCII
