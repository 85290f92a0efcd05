"""The stages at the graph's edge, which unlike operators may know the scene and write files."""

from narrows.operator import Operator
from narrows.runs.definition import Run


class Service(Operator):
    """An operator that is given the whole run: the simulator and the mission."""

    finished = False
    """Set to end the graph after this call."""
    input_lag = 0.0
    """On logical time, a call sees its inputs as they were this long before [s].

    A simulator that integrates the step just past needs only what was in effect when that step began. Saying so lets
    it run beside the controller, on another core, instead of after it.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run.params)
        self.run = run

    def close(self, interrupted: bool) -> None:
        """Called once when the graph ends, for any reason. `interrupted` means by Ctrl-C."""
