"""Tabulates the search: its status, the runners-up and the outcomes of the subproblems."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from flowsheets.report.process import Process
from flowsheets.report.table import Table
from flowsheets.report.text import MISSING, Number, assignments, duration, spell, spell_alike
from ldsda_core import Evaluation, InputError, Label, Outcome, Status
from ldsda_core.data.records import Point

_MOST_RANKED = 10
_MOST_UNSOLVED = 50
_MOST_COLUMNS = 6
_OUTCOMES = {
    Outcome.SOLVED: "Solved, and the solution checked",
    Outcome.LOGIC_INFEASIBLE: "Proven infeasible by the logic",
    Outcome.BOUNDS_INFEASIBLE: "Proven infeasible by bounds or a global solver",
    Outcome.LOCALLY_INFEASIBLE: "Unsolved: a local solver found nothing feasible",
    Outcome.FAILED: "Unsolved: the solver failed",
}
_VERDICTS = {
    Status.LOCAL_OPTIMUM: ("Local optimum", "good"),
    Status.ENUMERATED: ("Best of those enumerated", "good"),
    Status.NO_FEASIBLE_POINT: ("No feasible design found", "bad"),
    Status.UNBOUNDED: ("The model is unbounded", "bad"),
    Status.TIME_LIMIT: ("Stopped at the time limit", "caution"),
    Status.EVALUATION_LIMIT: ("Stopped at the evaluation limit", "caution"),
    Status.INTERRUPTED: ("Interrupted", "caution"),
}


class Search:
    """The designs that were tried, each counted as the process is."""

    def __init__(self, process: Process) -> None:
        self._process, self._result = process, process.result
        self.ranking = self._result.ranking()
        self.entries = {entry.point: entry for entry in (*self._result.history, *self.ranking)}

    def _design(self, point: Point) -> dict[str, Label]:
        try:
            return self._process.as_built(self._result.design_at(point))
        except InputError:  # Without the domain check, a point may lie outside.
            return dict(zip(self._result.axes, point, strict=True))

    def verdict(self) -> tuple[str, str]:
        """In a few words, and whether that is good."""
        result = self._result
        words, tone = _VERDICTS[result.status]
        if tone == "good" and len(self.entries) == 1:
            return "One design, solved", tone
        return ("Proven best" if tone == "good" and self._is_tied(result.bound) else words), tone

    def _is_tied(self, value: float | None) -> bool:
        best = self._result.objective
        return value is not None and best is not None and abs(value - best) <= self._result.options.margin(best)

    def gain(self) -> str | None:
        """How much better the best design is than the first feasible one."""
        result = self._result
        has_descended = len(result.path) > 1 and result.options.method == "descent"
        first = self.entries[result.path[0]].objective if has_descended else None
        if first is None or result.objective is None:
            return None
        return self._difference(abs(result.objective - first), first)

    def _difference(self, amount: float, base: float) -> Number:
        """In per cent of the base, unless that is negative or zero and per cents would mean nothing."""
        if base > self._result.options.absolute_tolerance:
            return Number(f"{spell(100 * amount / base, 3)} %", amount / base)
        return Number(spell(amount, 4), amount)

    def runners_up(self) -> Table:
        leaders = self.ranking[:_MOST_RANKED] if len(self.ranking) > 1 else []
        designs, values = (
            [self._design(entry.point) for entry in leaders],
            [entry.objective or 0.0 for entry in leaders],
        )
        names = list(dict.fromkeys(name for design in designs for name in design))
        narrow = len(names) <= _MOST_COLUMNS

        def described(design: dict[str, Label]) -> Iterable[object]:
            changes = {name: label for name, label in design.items() if label != designs[0].get(name)}
            return map(design.get, names) if narrow else [assignments(changes) or MISSING]

        def behind(value: float) -> Number:
            return Number("tied", 0) if self._is_tied(value) else self._difference(abs(value - values[0]), values[0])

        spelled = spell_alike(values) if values else []
        rows = [
            (rank, *described(design), value, behind(value.value) if rank > 1 else MISSING)
            for rank, (design, value) in enumerate(zip(designs, spelled, strict=True), start=1)
        ]
        header = ("Rank", *(names if narrow else ["Differs from the best in"]), self._process.objective, "Worse by")
        return Table(header, rows, "The runners-up")

    @cached_property
    def by_trays(self) -> dict[str, list[tuple[int, float]]]:
        """For each column, the number of trays and the objective of the solved designs, the best first."""
        best = self._design(self._result.point) if self._result.point else {}
        names = [name for name, label in best.items() if name.endswith("trays") and isinstance(label, int)]
        designs = [(self._design(entry.point), entry.objective or 0.0) for entry in self.ranking] if names else []
        found = {name: [(int(str(each[name])), value) for each, value in designs if name in each] for name in names}
        return {name: tried for name, tried in found.items() if len(dict(tried)) > 1}

    def tray_tables(self) -> list[Table]:
        return [
            Table((name, self._process.objective), sorted(dict(reversed(tried)).items()), f"The best found, by {name}")
            for name, tried in self.by_trays.items()
        ]

    def outcomes(self) -> Table:
        counts = Counter(entry.outcome for entry in self.entries.values())
        return Table(("Designs tried", "Number"), [(words, counts[outcome]) for outcome, words in _OUTCOMES.items()])

    def settings(self) -> Table:
        options, history = self._result.options, self._result.history
        method = f"descent, neighbourhood {options.neighborhood}" if options.method == "descent" else "enumeration"
        rows = [
            ("Method", method),
            ("Solver", options.solver or "the bundled Ipopt"),
            ("Solver calls", Number(spell(calls := sum(len(entry.attempts) for entry in history)), calls)),
            ("Time in the solver", duration(sum(entry.solver_seconds for entry in history))),
        ]
        return Table(("Search", ""), rows)

    def unsolved(self) -> Table:
        unsolved: Sequence[Evaluation] = [entry for entry in self.entries.values() if entry.outcome.unsolved]
        rows = (
            (assignments(self._design(each.point)), each.outcome.replace("_", " "), each.reason) for each in unsolved
        )
        header = ("Design", "Ended as", "Reason")
        return Table.first(_MOST_UNSOLVED, header, rows, len(unsolved), title="Unsolved designs")
