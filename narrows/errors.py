"""The failures that Narrows names."""


class NarrowsError(Exception):
    """Base of every error raised on purpose."""


class InputError(NarrowsError):
    """A user's file or option is wrong. The message names the file and the field."""


class ArgumentError(InputError, ValueError):
    """An argument of a public function is wrong. The message names the argument."""


class SolverError(NarrowsError):
    """An optimisation gave no usable answer."""
