"""The real sink, which on SIGUSR1 blocks its main thread without releasing the GIL."""

import ctypes
import runpy
import signal

from file_spy import report_files_touched

from narrows.devices.a1.sink import Sink
from narrows.graph.spec.hardware import HARDWARE_GRAPH

signal.signal(signal.SIGUSR1, lambda *_: ctypes.PyDLL(None).sleep(600))
report_files_touched(Sink, "report", until=lambda sink: sink.mission_over)
runpy.run_path(str(HARDWARE_GRAPH.with_name("a1_sink.py")), run_name="__main__")
