"""The model of one stage of a batch plant."""

from collections.abc import Collection, Mapping
from math import log
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ldsda_core import InputError, explain, suggest
from superstructures.properties.functions import Number

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Size = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class BatchStage(BaseModel):
    """Equal vessels working out of phase, with constant size factors and times and a power law for their cost.

    A subclass may replace the three ``log_`` methods. They take numbers as well as Pyomo expressions, and work in
    natural logarithms of kg, L, h and $; while they are convex, each design has a single optimum.

    Parameters
    ----------
    cost : float
        A unit of V litres costs ``cost * V ** cost_exponent``, in $.
    cost_exponent : float, default 0.6
        The exponent of that law.
    size_factors : dict of str to float
        Litres needed for each kg of a batch, by product; 0 for a product that skips the stage.
    times : dict of str to float
        Hours for a batch, by product.
    min_volume, max_volume : float, optional
        The range of a unit's volume, in L.
    sizes : tuple of float, optional
        A catalogue of volumes in L to choose from, in place of the range.
    max_units : int, optional
        In place of the plant's limit.

    Raises
    ------
    InputError
        For an unknown key, a negative number, or neither a range nor a catalogue.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    cost: Size
    cost_exponent: Size = 0.6
    size_factors: dict[str, Amount]
    times: dict[str, Amount]
    min_volume: Size | None = None
    max_volume: Size | None = None
    sizes: tuple[Size, ...] = ()
    max_units: int | None = Field(default=None, ge=1, le=1000)

    def __init__(self, **fields: Any) -> None:
        for name in fields:
            if name not in type(self).model_fields:
                raise InputError(f"there is no key '{name}'. {suggest(name, type(self).model_fields)}")
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    @model_validator(mode="after")
    def _check_volumes(self) -> Self:
        if not self.sizes and (self.min_volume is None or self.max_volume is None):
            raise ValueError("give min_volume and max_volume, or a catalogue in sizes")
        smallest, largest = self.volume_range
        if smallest > largest:
            raise ValueError(f"min_volume {smallest:g} exceeds max_volume {largest:g}")
        return self

    @classmethod
    def from_data(cls, name: str, data: Any, products: Collection[str]) -> BatchStage:
        """A stage from a dict of its fields, or as it is, checked against the plant's products."""
        if not isinstance(data, BatchStage | Mapping):
            raise InputError(f"Stage '{name}' must be a table with cost, size_factors and times, not {data!r:.60}.")
        try:
            stage = data if isinstance(data, BatchStage) else cls(**data)
        except InputError as error:
            raise InputError(f"Stage '{name}': {error}") from None
        for key, given in (("size_factors", stage.size_factors), ("times", stage.times)):
            if unknown := [product for product in given if product not in products]:
                raise InputError(
                    f"Stage '{name}' has {key} for '{unknown[0]}', which has no demand (0 is allowed). "
                    + suggest(unknown[0], products)
                )
            if missing := [product for product in products if product not in given]:
                raise InputError(f"Stage '{name}' has no {key} for '{missing[0]}'. Give 0 if it skips the stage.")
        return stage

    @property
    def catalogue(self) -> list[float]:
        """The standard volumes, smallest first, and whole numbers as such."""
        return [int(size) if size.is_integer() else size for size in sorted(set(self.sizes))]

    @property
    def volume_range(self) -> tuple[float, float]:
        """The smallest and the largest volume, in L."""
        return (min(self.sizes), max(self.sizes)) if self.sizes else (self.min_volume or 0, self.max_volume or 0)

    def log_volume_needed(self, product: str, log_batch_size: Number) -> Number:
        """The logarithm of the litres that a batch needs. Asked only if its size factor is not 0."""
        return log(self.size_factors[product]) + log_batch_size

    def log_time(self, product: str, log_batch_size: Number) -> Number:
        """The logarithm of the hours that a batch takes. Asked only if its time is not 0."""
        return log(self.times[product])

    def log_unit_cost(self, log_volume: Number) -> Number:
        """The logarithm of the cost of one unit in $, from that of its volume in L."""
        return log(self.cost) + self.cost_exponent * log_volume
