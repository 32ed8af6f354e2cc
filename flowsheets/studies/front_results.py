"""The results of a study of a Pareto front: one row for each point, and what is known about the front."""

from collections.abc import Iterator
from dataclasses import replace

from flowsheets.report.front import FrontSummary
from flowsheets.report.labels import meaning_and_unit
from flowsheets.report.text import counted
from flowsheets.studies.front import FLAT, Front
from flowsheets.studies.plan import Plan
from flowsheets.studies.results import Results, tabulate
from flowsheets.studies.runs import RunRecord
from flowsheets.studies.scalarization import OWN_OBJECTIVE
from ldsda_core import Status

_COMPLETE = (Status.LOCAL_OPTIMUM, Status.ENUMERATED)


def tabulate_front(plan: Plan, front: Front) -> Results:
    """Without a point, the one row says why."""
    records = [_with_own_objective(each.record, front) for each in front.points()] or front.records[:1]
    count = max(len(records), 1)
    lists = {name: getattr(plan, name) * count for name in ("settings", "values", "shown", "notes")}
    results = tabulate(replace(plan, near_starts=False, **lists), dict(enumerate(records)))
    names = [f"output.{name}" if f"output.{name}" in results.outputs else name for name in front.pareto.objectives]
    own = front.records[0].outputs if front.records else {}
    optimum = [own[name] for name in front.pareto.objectives if name in own and OWN_OBJECTIVE in own]
    is_maximized = [sign < 0 for sign in front.pareto.signs.values()]
    return results._replace(front=FrontSummary(names, is_maximized, optimum, list(_remarks(front))))


def _with_own_objective(record: RunRecord, front: Front) -> RunRecord:
    """The search's objective, and its bound, are of the scalarised problem."""
    outputs, units = dict(record.outputs), dict(record.output_units)
    objective = outputs.pop(OWN_OBJECTIVE) if OWN_OBJECTIVE in outputs else outputs[front.pareto.objectives[0]]
    if outputs.get("objective") == objective:
        del outputs["objective"]
    for name in front.pareto.objectives:
        if name not in units and outputs.get(name) == objective:  # The objective, under the name that it has.
            units[name] = meaning_and_unit(record.objective_words)[1]
    update = {"objective": objective, "outputs": outputs, "output_units": units, "bound": None, "gap": None}
    return record.model_copy(update=update)


def _remarks(front: Front) -> Iterator[str]:
    names, count = front.pareto.objectives, len(front.points())
    if not count:
        return
    for name in front.cut_ends:
        other = names[1 - names.index(name)]
        yield (
            f"The end with the best {name} is cut where the front flattens: beyond it, each 1 % of the range of "
            f"{other} gains less than {FLAT:g} % of the range of {name}."
        )
    if count == 1:
        yield "The searches found no trade-off: one design is the best found in both outputs."
    elif count < front.pareto.points:
        found = "within the limit on searches" if front.has_open_gaps else "and a search of each gap found no other"
        yield f"Only {count} of the {front.pareto.points} points asked for were found, {found}."
    if failed := [each for each in front.records if each.design is None]:
        reason = failed[0].reason
        yield f"Of {len(front.records)} searches, {len(failed)} found no design, so points may be missing. {reason}"
    if stopped := sum(each.design is not None and each.status not in _COMPLETE for each in front.records):
        yield f"In {counted(stopped, 'run')} the search was stopped early, so better points may exist."
    yield (
        f"No design that the {len(front.records)} searches returned beats one of these in both outputs. Each search "
        "is local, so a design that none reached may."
    )
