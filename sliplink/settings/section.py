"""What every table of a settings file has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_list(value: Any) -> Any:
    """Let a single value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Count = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class Section(BaseModel):
    """A frozen table that refuses unknown keys. Defaults are written as a user would write them."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


def default(value: Any, description: str, **limits: Any) -> Any:
    """A key with its default and the line that the settings reference prints for it."""
    return Field(value, description=description, **limits)
