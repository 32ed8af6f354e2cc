"""External variables: ordered decisions, each searched as one integer."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Literal, Self, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pyomo.core import ComponentUID
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctionData

from ldsda_core.data.errors import InputError, ModelError, explain, suggest

Label = bool | int | float | str | tuple[bool | int | float | str, ...]
"""One alternative of an external variable, such as a number of trays or the name of an option."""
Design = Mapping[str, Label]
"""A label for each external variable, by its name."""
Extensible = Literal["none", "first", "last", "both"]

MOST_INTEGER_VALUES = 100_000


class ExternalVariable(BaseModel):
    """An ordered decision, which the search moves as one integer: the 1-based position of the chosen label.

    Make one with `from_disjunction`, `from_booleans`, `from_family` or `from_integer`. It names components by their
    `ComponentUID`, so it fits any copy of the model, and it adds no constraint of its own.

    Attributes
    ----------
    name : str
        Its key in a design.
    labels : tuple
        Its alternatives, in order.
    booleans : tuple of str
        One Boolean or binary variable for each label.
    integer : str or None
        In place of Booleans: an integer variable, whose values are the labels.
    count : int
        How many of the Booleans are true.
    rank : int
        Which of the true Booleans this variable locates, counting from the first.
    inclusive : bool
        The chosen Boolean is true and the others stay open, as in a disjunction with ``xor=False``.
    extensible : {"none", "first", "last", "both"}
        The ends at which a larger superstructure would offer more labels. An optimum there earns a warning.
    absent_when : tuple
        For a builder in a disjunct: other variables by name, each with the labels at which this one does not exist.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> from pyomo.gdp import Disjunction
    >>> m = pyo.ConcreteModel()
    >>> m.flow = pyo.Var(bounds=(0, 100))
    >>> m.pipe = Disjunction(expr=[[m.flow <= 10], [m.flow <= 25], [m.flow <= 60]])
    >>> size = ExternalVariable.from_disjunction(m.pipe, "size", ["DN50", "DN80", "DN125"])
    >>> size.position("DN80"), size.label(3)
    (2, 'DN125')
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    labels: tuple[Label, ...]
    booleans: tuple[str, ...] = ()
    integer: str | None = None
    count: int = 1
    rank: int = 1
    inclusive: bool = False
    extensible: Extensible = "last"
    absent_when: tuple[tuple[str, tuple[Label, ...]], ...] = ()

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
        cls,
        name: str,
        booleans: Iterable[ComponentBase],
        labels: Iterable[object] | None = None,
        *,
        extensible: Extensible = "last",
    ) -> Self:
        """Make one from Booleans, binaries or disjuncts, of which the model makes exactly one true.

        Parameters
        ----------
        name : str
            Its key in a design.
        booleans : iterable
            In the order in which they are neighbours.
        labels : iterable, optional
            One for each. By default their indices, or else their names.
        extensible : {"none", "first", "last", "both"}, default "last"
            The ends at which an optimum earns a warning.
        """
        return cls.from_family([name], booleans, labels, extensible=extensible)[0]

    @classmethod
    def from_family(
        cls,
        names: Sequence[str],
        booleans: Iterable[ComponentBase],
        labels: Iterable[object] | None = None,
        *,
        extensible: Extensible = "last",
    ) -> tuple[Self, ...]:
        """Make several from Booleans of which exactly ``len(names)`` are true, such as the trays that hold catalyst.

        Parameters
        ----------
        names : sequence of str
            One for each true Boolean, from the first to the last.
        booleans, labels, extensible
            As for `from_booleans`.

        Returns
        -------
        tuple of ExternalVariable
        """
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
    def from_disjunction(
        cls, disjunction: DisjunctionData, name: str | None = None, labels: Iterable[object] | None = None
    ) -> Self:
        """Make one from a disjunction, with its disjuncts in the order written.

        Parameters
        ----------
        disjunction : pyomo.gdp.Disjunction
            A single one, or one index of an indexed one.
        name : str, optional
            By default the disjunction's.
        labels : iterable, optional
            One for each disjunct. By default their indices, or else their names.
        """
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
    def from_integer(cls, variable: VarData, name: str | None = None) -> Self:
        """Make one from an integer variable. The labels are its values.

        Parameters
        ----------
        variable : pyomo.Var
            A single one, with finite bounds that leave it at most 100,000 values.
        name : str, optional
            By default the variable's.
        """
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
    def _create(cls, name: str, labels: Iterable[object], **fields: Any) -> Self:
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


def uid_of(component: ComponentBase) -> str:
    """Its `ComponentUID` as text, or its name if an index is of a type that has no such text, like numpy's."""
    try:
        return str(ComponentUID(component))
    except RuntimeError:
        return str(component.name)


def _plain(label: object) -> Label:
    """A label in types that survive JSON."""
    if isinstance(label, bool | str):
        return label
    if isinstance(label, tuple | list):
        return cast(Label, tuple(_plain(part) for part in label))
    if isinstance(label, Integral):
        return int(label)
    return float(label) if isinstance(label, Real) else str(label)


def _boolean_uid(name: str, member: ComponentBase) -> str:
    member = getattr(member, "indicator_var", member)
    is_variable = hasattr(member, "is_variable_type") and member.is_variable_type() and not member.is_indexed()
    if not (is_variable and (member.is_logical_type() or member.is_binary())):
        raise InputError(f"External variable '{name}': '{member}' is not a Boolean, a binary variable or a disjunct.")
    return uid_of(member)


def _is_anonymous(component: ComponentBase) -> bool:
    return "_disjuncts" in component.local_name and not component.index_set().isfinite()


def _default_labels(members: Sequence[ComponentBase]) -> list[object]:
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
