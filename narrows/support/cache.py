"""The user's cache of generated files: safe under concurrent starts, and never trusted blindly."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock


def digest(*parts: bytes | str) -> str:
    """A short key for some content."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.encode() if isinstance(part, str) else part)
    return hashed.hexdigest()[:16]


def cache_folder(name: str) -> Path:
    """A writable folder: in the user's cache, or failing that one that lasts as long as the process."""
    folder = platformdirs.user_cache_path("narrows") / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = _scratch_folder() / name
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@functools.cache
def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="narrows-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def cached_file(name: str, build: Callable[[Path], None]) -> Path:
    """The cached file `name`, made by `build(path)` if it is missing or no longer matches its checksum."""
    path = cache_folder("files") / name
    checksum = path.with_name(f"{name}.sha256")
    with FileLock(path.with_name(f"{name}.lock")):
        if not (path.is_file() and checksum.is_file() and checksum.read_bytes() == digest(path.read_bytes()).encode()):
            draft = path.with_name(f"{os.getpid()}-{name}")
            try:
                build(draft)
                checksum.write_text(digest(draft.read_bytes()))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
    return path
