"""Shows which files a loop touches."""

import os
import sys
import threading
import warnings

_CALLS_TO_SETTLE = 10


def report_files_touched(kind, method, until):
    """Warn of each file that the main thread opens, looks at or changes while a loop keeps calling a method."""
    original, stat, calls = getattr(kind, method), os.stat, [0]

    def counted(self, *arguments):
        calls[0] = 0 if until(self) else calls[0] + 1
        return original(self, *arguments)

    def note(event, arguments):
        touches = event in ("open", "stat", "os.remove", "os.rename", "os.utime", "os.mkdir", "os.listdir")
        if touches and calls[0] > _CALLS_TO_SETTLE and threading.current_thread() is threading.main_thread():
            warnings.warn(f"{kind.__name__} touched a file: {event} {arguments[0]}", stacklevel=1)

    def noted_stat(*arguments, **options):
        note("stat", arguments)
        return stat(*arguments, **options)

    setattr(kind, method, counted)
    os.stat = noted_stat
    sys.addaudithook(note)
