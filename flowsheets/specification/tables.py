"""The tables and keys of a column's case file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PositiveFloat,
    create_model,
    field_validator,
)

from superstructures.costing import CostBasis, Utility
from superstructures.properties.databank.vle_table import read_vle_table
from superstructures.quantities.parameters import parameter
from superstructures.reactions import ReactionTable

_SUM_TOLERANCE = 2e-3  # Fractions rounded to three places may miss 1 by this.


def _not_in_percent(given: Any) -> Any:
    if isinstance(given, int | float) and 1 < given <= 100:
        raise ValueError(f"a bare number is a fraction of 1. For a percentage, write '{given:g} %'")
    return given


def _range(given: Any) -> Any:
    if isinstance(given, list | tuple) and len(given) != 2:
        raise ValueError("give one value, or the least and the most")
    return given


_AS_FRACTION = BeforeValidator(_not_in_percent)
Flow = Annotated[float, parameter("flow, by mole or by mass", "mol/s", or_unit="kg/s", ge=0)]
_BY_VOLUME = {"m3/s": "a flow by volume is of the liquid at the feed's temperature, or at 15 °C if it has none"}
_BY_AMOUNT = {
    "$/kg": "a price by mass is for the latent heat of saturated steam, or for water at 4.18 kJ/(kg K) over its change",
    "$/m3": "a price by volume is for water at 997 kg/m³ and 4.18 kJ/(kg K), over its change of temperature",
}
FeedFlow = Annotated[float, parameter("flow", "mol/s", or_unit="kg/s", also=_BY_VOLUME, ge=0)]
MoleFraction = Annotated[float, parameter("", "mol/mol", ge=0, le=1), _AS_FRACTION]
MassFraction = Annotated[float, parameter("", "kg/kg", ge=0, le=1), _AS_FRACTION]
Share = Annotated[float, parameter("", ge=0, le=1), _AS_FRACTION]
Tray = Annotated[int | None, parameter("its tray, from the top; left out, the search places it", ge=1)]


def _by_component(meaning: str) -> Any:
    return parameter(meaning, any_keys=True)


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class FeedTable(Table):
    flows: Annotated[dict[str, FeedFlow], _by_component("flow of each component, by mole, mass or liquid volume")] = {}
    flow: Annotated[
        PositiveFloat | tuple[PositiveFloat, PositiveFloat] | None,
        parameter("or the whole flow, or a range to optimise it in", "mol/s", or_unit="kg/s", also=_BY_VOLUME),
        BeforeValidator(_range),
    ] = None
    mole_fractions: Annotated[dict[str, MoleFraction], _by_component("composition of that flow")] = {}
    mass_fractions: Annotated[dict[str, MassFraction], _by_component("the same by mass")] = {}
    temperature: Annotated[float | None, parameter("temperature; left out, the bubble point", "K", gt=0)] = None
    vapor_fraction: Annotated[float | None, parameter("or the share that is vapour", "mol/mol", ge=0, le=1)] = None
    pressure: Annotated[float | None, parameter("pressure; left out, that of the column's top", "Pa", gt=0)] = None
    price: Annotated[float | None, parameter("price, by mass or by mole", "$/kg", or_unit="$/mol")] = None
    tray: Tray = None

    @property
    def components(self) -> list[str]:
        return [*self.flows, *self.mole_fractions, *self.mass_fractions]

    def complaint(self) -> str | None:
        """Checked when the model is built, since settings arrive one by one."""
        fractions = self.mole_fractions or self.mass_fractions
        ways = sum(map(bool, (self.flows, self.mole_fractions, self.mass_fractions)))
        if ways != 1 or bool(fractions) != (self.flow is not None):
            return (
                'needs either flows, as in flows = { methanol = "100 mol/s", water = "6.5 t/h" }, or a flow with its '
                "mole_fractions or its mass_fractions"
            )
        if fractions and abs(sum(fractions.values()) - 1) > _SUM_TOLERANCE:
            return f"has fractions that add up to {sum(fractions.values()):.6g}. They must add up to 1"
        if not fractions and not any(self.flows.values()):
            return "brings nothing: all its flows are 0"
        if self.temperature is not None and self.vapor_fraction is not None:
            return "has a temperature and a vapor_fraction. One is surplus, since each settles the other"
        return None


class ProductTable(Table):
    min_mole_fraction: Annotated[dict[str, MoleFraction], _by_component("least mole fraction")] = {}
    max_mole_fraction: Annotated[dict[str, MoleFraction], _by_component("most mole fraction")] = {}
    min_mass_fraction: Annotated[dict[str, MassFraction], _by_component("least mass fraction")] = {}
    max_mass_fraction: Annotated[dict[str, MassFraction], _by_component("most mass fraction")] = {}
    min_recovery: Annotated[dict[str, Share], _by_component("least share of what the feeds bring")] = {}
    max_recovery: Annotated[dict[str, Share], _by_component("most share of what the feeds bring")] = {}
    flow: Annotated[float | None, parameter("fixed flow", "mol/s", or_unit="kg/s", gt=0)] = None
    min_flow: Annotated[float | None, parameter("least flow", "mol/s", or_unit="kg/s", gt=0)] = None
    max_flow: Annotated[float | None, parameter("most flow", "mol/s", or_unit="kg/s", gt=0)] = None
    min_temperature: Annotated[float | None, parameter("lowest temperature", "K", gt=0)] = None
    max_temperature: Annotated[float | None, parameter("highest temperature", "K", gt=0)] = None

    @field_validator("*", mode="before")
    @classmethod
    def _names_a_component(cls, given: Any, info: Any) -> Any:
        if info.field_name.endswith(("fraction", "recovery")) and not isinstance(given, Mapping):
            raise ValueError(f"name the component, as in {info.field_name} = {{ methanol = 0.99 }}")
        return given


class SideDrawTable(ProductTable):
    phase: Annotated[Literal["liquid", "vapor"], parameter("what is drawn")] = "liquid"
    tray: Tray = None


def _with_units(model: type[BaseModel], **more: Any) -> Any:
    """The model's fields, each able to take a value with a unit. The model itself checks the limits."""
    fields: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        extra: Any = field.json_schema_extra
        is_share = any(getattr(limit, "le", None) == 1 for limit in field.metadata)
        extra = extra | {"also": _BY_AMOUNT} if (model, name) == (Utility, "price") else extra
        described = parameter(str(field.description), **extra | ({"le": 1} if is_share else {}))
        default = None if model is Utility else field.default
        fields[name] = Annotated[field.annotation | None, described], default  # type: ignore[operator]
    return create_model(f"{model.__name__}Table", __base__=Table, **fields | more)


def _price_alone(given: Any) -> Any:
    return given if isinstance(given, Mapping | BaseModel) else {"price": given}


UtilityTable = _with_units(Utility)
_Utilities = Annotated[
    dict[str, Annotated[UtilityTable, BeforeValidator(_price_alone)]],  # type: ignore[valid-type]
    parameter("changes to the coolants and sources of heat, or new ones, by name", any_keys=True),
]
PricesTable = _with_units(CostBasis, utilities=(_Utilities, {}))


def _end(given: Any) -> Any:
    return "none" if given is None or given is False else given.lower() if isinstance(given, str) else given


Feeds = Annotated[dict[str, FeedTable], parameter("the feeds by name, from the top down", any_keys=True)]
Product = Annotated[ProductTable, parameter("limits on this product")]
SideDraws = Annotated[dict[str, SideDrawTable], parameter("side draws by name, from the top down", any_keys=True)]
Pressure = Annotated[
    float | tuple[float, float],
    parameter("pressure at the top, or a range to optimise it in", "Pa"),
    BeforeValidator(_range),
]
Ratio = Annotated[float | tuple[float, float] | None, BeforeValidator(_range)]
CondenserTemperature = Annotated[Ratio, parameter("of a vented condenser, or a range to optimise it in", "K")]
Diameter = Annotated[Ratio, parameter("of a shell that exists, or a range; left out, it is sized", "m")]
MaxFlooding = Annotated[
    float | None,
    parameter("most share of flooding in a given diameter; by default 1, and in a range prices.flooding", gt=0, le=1),
]
CondenserDuty = Annotated[Ratio, parameter("heat removed, or a range; left out, free", "W")]
ReboilerDuty = Annotated[Ratio, parameter("heat added, or a range; left out, free", "W")]
Holdup = Annotated[Ratio, parameter("of each reactive tray, for rates per volume; or a range", "m3")]
Catalyst = Annotated[Ratio, parameter("on each reactive tray, for rates per mass; or a range", "kg")]
Reactions = Annotated[dict[str, ReactionTable], parameter("reactions on the trays of one zone, by name", any_keys=True)]
TwoLiquids = Annotated[
    bool | None, parameter("whether a stage may hold two liquids; left out, if a simulation shows them")
]
Groups = Annotated[
    dict[str, list[str]], parameter("groups of components by name, for use in specifications", any_keys=True)
]
Condenser = Annotated[
    Literal["total", "partial", "vented", "none"],
    parameter("total, partial (a vapour distillate), vented (a liquid distillate, and a vent for gas) or none"),
    BeforeValidator(_end),
]
Reboiler = Annotated[Literal["partial", "none"], parameter("partial or none"), BeforeValidator(_end)]


def _with_tables_read(pairs: Any) -> Any:
    """So a journal or a study knows a table of measurements by its numbers, and not by its path."""

    def read(pair: dict[str, Any]) -> dict[str, Any]:
        return {**pair, "data": read_vle_table(pair["data"])} if "data" in pair else pair

    return (
        {key: read(each) for key, each in pairs.items()} if isinstance(pairs, dict) else type(pairs)(map(read, pairs))
    )


Thermo = Annotated[
    str | None, parameter("ideal, NRTL, Wilson, UNIQUAC, UNIFAC, PR or SRK; left out, it is chosen from the components")
]
Pairs = Annotated[
    dict[Any, dict[str, Any]] | list[dict[str, Any]] | tuple[()],
    parameter("your own binary parameters, or measurements to fit them to", any_keys=True),
    AfterValidator(_with_tables_read),
]
Compounds = Annotated[dict[str, Any], parameter("your own compounds, by name", any_keys=True)]
Prices = Annotated[PricesTable, parameter("the basis of the annual cost")]  # type: ignore[valid-type]
