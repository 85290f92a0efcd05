"""Narrows beside an earlier release and beside other libraries, timed in turns on one machine."""
