"""External variables: ordered decisions, each searched as one integer."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pyomo.core import ComponentUID
from pyomo.core.base.var import VarData

from ldsda_core.data.errors import InputError, ModelError, explain, suggest

Label = bool | int | float | str | tuple[bool | int | float | str, ...]
Design = Mapping[str, Label]
Extensible = Literal["none", "first", "last", "both"]

MOST_INTEGER_VALUES = 100_000


class ExternalVariable(BaseModel):
    """An ordered decision. Its value is the 1-based position of the chosen label.

    It names components by `ComponentUID`, so it fits any copy of the model, and it adds no constraint of its own.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    labels: tuple[Label, ...]
    booleans: tuple[str, ...] = ()
    """One Boolean or binary variable per label."""
    integer: str | None = None
    """In place of Booleans: an integer variable, whose values are the labels."""
    count: int = 1
    """How many of the Booleans are true."""
    rank: int = 1
    """Which of the true Booleans this variable locates, counting from the first."""
    inclusive: bool = False
    """The chosen Boolean is true and the others stay open, as in a disjunction with `xor=False`."""
    extensible: Extensible = "last"
    """The ends at which a larger superstructure would offer more labels. An optimum there earns a warning."""
    absent_when: tuple[tuple[str, tuple[Label, ...]], ...] = ()
    """For a builder in a disjunct: other variables by name, each with the labels at which this one does not exist."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.labels:
            raise ValueError("it needs at least one label")
        if len(set(self.labels)) != len(self.labels):
            raise ValueError("its labels must all differ")
        if self.integer is None and len(self.booleans) != len(self.labels):
            raise ValueError(f"it has {len(self.booleans)} Booleans but {len(self.labels)} labels; give one each")
        if len(set(self.booleans)) != len(self.booleans):
            raise ValueError("it lists one Boolean twice")
        if not 1 <= self.rank <= self.count <= len(self.labels):
            raise ValueError("it needs 1 <= rank <= count <= the number of labels")
        return self

    @property
    def size(self) -> int:
        return len(self.labels)

    def label(self, position: int) -> Label:
        """The label at a 1-based position."""
        if not 1 <= position <= self.size:
            raise InputError(f"'{self.name}' has positions 1 to {self.size}, not {position}.")
        return self.labels[position - 1]

    def position(self, label: Label) -> int:
        """The 1-based position of a label, which may also be given as text."""
        label = _plain(label)
        if label in self.labels:
            return self.labels.index(label) + 1
        spelled = [str(each).replace(" ", "") for each in self.labels]
        if (text := str(label).replace(" ", "")) in spelled:
            return spelled.index(text) + 1
        raise InputError(f"'{self.name}' has no label {label!r}. {self._nearest(label)}")

    def _nearest(self, label: Label) -> str:
        numbers = [each for each in self.labels if isinstance(each, int | float)]
        try:
            wanted = float(str(label))
            return f"The nearest is {min(numbers, key=lambda each: abs(each - wanted))}."
        except ValueError:
            return suggest(label, self.labels)

    @classmethod
    def from_booleans(
        cls, name: str, booleans: Iterable[Any], labels: Iterable[Any] | None = None, *, extensible: Extensible = "last"
    ) -> Self:
        """From Booleans, binaries or disjuncts, in order, of which the model makes exactly one true."""
        return cls.from_family([name], booleans, labels, extensible=extensible)[0]

    @classmethod
    def from_family(
        cls,
        names: Sequence[str],
        booleans: Iterable[Any],
        labels: Iterable[Any] | None = None,
        *,
        extensible: Extensible = "last",
    ) -> tuple[Self, ...]:
        """From Booleans of which exactly `len(names)` are true: one variable per name, each beyond the one before."""
        if not isinstance(booleans, Iterable) or not names:
            raise InputError(f"An external variable needs a name and a list of Booleans, not {names} and {booleans}.")
        members = list(booleans.values() if hasattr(booleans, "values") else booleans)
        uids = [_boolean_uid(names[0], member) for member in members]
        labels = _default_labels(members) if labels is None else list(labels)
        return tuple(
            cls._create(name, labels, booleans=uids, count=len(names), rank=rank, extensible=extensible)
            for rank, name in enumerate(names, start=1)
        )

    @classmethod
    def from_disjunction(cls, disjunction: Any, name: str | None = None, labels: Iterable[Any] | None = None) -> Self:
        """From one disjunction, with its disjuncts in the order written."""
        if not hasattr(disjunction, "disjuncts"):
            raise InputError(
                f"'{disjunction}' is not a single disjunction. Pass one index of it, or put it in `variables` as it is."
            )
        name = name or disjunction.name
        disjuncts = disjunction.disjuncts
        return cls._create(
            name,
            _default_labels(disjuncts) if labels is None else labels,
            booleans=[_boolean_uid(name, disjunct) for disjunct in disjuncts],
            inclusive=not disjunction.xor,
            extensible="last" if len(disjuncts) > 2 else "none",
        )

    @classmethod
    def from_integer(cls, variable: Any, name: str | None = None) -> Self:
        """From an integer variable with finite bounds. The labels are its values."""
        if not isinstance(variable, VarData) or not variable.is_integer():
            raise ModelError(f"'{variable}' is not a single integer variable, so it cannot be an external one.")
        lower, upper = variable.bounds
        if lower is None or upper is None or upper - lower >= MOST_INTEGER_VALUES:
            raise ModelError(
                f"To be an external variable, '{variable.name}' needs finite bounds "
                f"that leave it at most {MOST_INTEGER_VALUES:,} values."
            )
        return cls._create(
            name or variable.name,
            range(-int(-lower // 1), int(upper // 1) + 1),
            integer=uid_of(variable),
            extensible="none" if variable.is_binary() else "last",
        )

    @classmethod
    def _create(cls, name: str, labels: Iterable[Any], **fields: Any) -> Self:
        try:
            return cls(name=name, labels=tuple(_plain(label) for label in labels), **fields)
        except ValidationError as error:
            raise InputError(f"External variable '{name}': {explain(error)}.") from None


def design_of(variables: Sequence[ExternalVariable], positions: Sequence[int]) -> dict[str, Label]:
    """The labels at some positions, of the variables that exist there."""
    labels = {variable.name: variable.label(at) for variable, at in zip(variables, positions, strict=True)}
    return {
        variable.name: labels[variable.name]
        for variable in variables
        if not any(labels[name] in without for name, without in variable.absent_when)
    }


def uid_of(component: Any) -> str:
    """Its `ComponentUID` as text, or its name if an index is of a type that has no such text, like numpy's."""
    try:
        return str(ComponentUID(component))
    except RuntimeError:
        return str(component.name)


def _plain(label: Any) -> Any:
    """A label in types that survive JSON."""
    if isinstance(label, bool | str):
        return label
    if isinstance(label, tuple | list):
        return tuple(_plain(part) for part in label)
    if isinstance(label, Integral):
        return int(label)
    return float(label) if isinstance(label, Real) else str(label)


def _boolean_uid(name: str, member: Any) -> str:
    member = getattr(member, "indicator_var", member)
    is_variable = hasattr(member, "is_variable_type") and member.is_variable_type() and not member.is_indexed()
    if not (is_variable and (member.is_logical_type() or member.is_binary())):
        raise InputError(f"External variable '{name}': '{member}' is not a Boolean, a binary variable or a disjunct.")
    return uid_of(member)


def _is_anonymous(component: Any) -> bool:
    return "_disjuncts" in component.local_name and not component.index_set().isfinite()


def _default_labels(members: Sequence[Any]) -> list[Any]:
    """The part of the members' index that varies, else their names."""
    members = [
        member.parent_block() if member.local_name in ("indicator_var", "binary_indicator_var") else member
        for member in members
    ]
    parents = {id(member.parent_component()) for member in members}
    if len(parents) == 1 and _is_anonymous(members[0].parent_component()):
        return list(range(1, len(members) + 1))  # Pyomo made them from expressions, under names that say nothing.
    if len(parents) == 1:
        indices = [index if isinstance(index := member.index(), tuple) else (index,) for member in members]
        varying = [part for part in zip(*indices, strict=False) if len(set(part)) > 1]
        if len(members) == 1 and members[0].index() is not None:
            return [members[0].index()]
        if varying:
            return list(varying[0] if len(varying) == 1 else zip(*varying, strict=True))
    names = [member.local_name for member in members]
    return names if len(set(names)) == len(names) else [member.name for member in members]
