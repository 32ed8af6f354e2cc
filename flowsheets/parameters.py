"""How a function that builds a model describes its keywords."""

from typing import Any

from pydantic import Field


def parameter(meaning: str, unit: str = "", **limits: Any) -> Any:
    """For `Annotated[float, parameter("rate constant", "1/s", gt=0)]`; `limits` are those of pydantic's `Field`."""
    return Field(description=meaning, json_schema_extra={"unit": unit}, **limits)
