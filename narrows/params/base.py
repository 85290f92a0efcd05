"""What every section of the parameter tree shares."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

Vector3 = tuple[float, float, float]


class Section(BaseModel):
    """An immutable group of parameters that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def param(default: Any, description: str, **limits: Any) -> Any:
    """A parameter with its meaning, its unit in brackets, and pydantic's limits (`gt`, `le`, ...)."""
    return Field(default, description=description, **limits)
