"""The nonlinear model-predictive controller, and the obstacle constraints that it can be given."""

from narrows.nmpc.constraints import Observation, ObstacleConstraint, Shape
from narrows.nmpc.controller import Nmpc

__all__ = ["Nmpc", "Observation", "ObstacleConstraint", "Shape"]
