"""Parameters of the real robot and its cameras."""

from narrows.params.base import Section


class HardwareParams(Section):
    """The A1's link, its safety limits and its cameras."""
