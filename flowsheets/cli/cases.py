"""`ldsda cases`: lists the cases with their parameters, defaults and units."""

from argparse import Namespace
from collections.abc import Iterator

from flowsheets.cases import MODULES
from flowsheets.cases.loader import load_case
from flowsheets.cli.terminal import aligned, output_diverted
from flowsheets.loading.annotations import REQUIRED
from flowsheets.loading.values import DEEPEST_EXAMPLE, Parameter


def execute(arguments: Namespace) -> bool:
    with output_diverted():
        listings = [_listing(name) for name in ([arguments.case] if arguments.case else MODULES)]
    print(*listings, sep="\n\n")
    return True


def _listing(name: str) -> str:
    case = load_case(name)
    rows, said = [], ""
    for parameter in case.signature.filled(case.settings).values():
        for entry, text in _settable(parameter):
            rows.append((entry.name, text, entry.unit_held, "" if entry.meaning == said else entry.meaning))
            said = entry.meaning
    return "\n".join([f"{name}: {case.title}", *aligned(rows)])


def _settable(parameter: Parameter, depth: int = 0) -> Iterator[tuple[Parameter, str]]:
    """The names that --set takes for a parameter, each with its value as one would type it."""
    for entry in parameter.leaves():
        if depth < DEEPEST_EXAMPLE and (example := entry.example()):
            yield from _settable(example, depth + 1)
        else:
            value = "-" if depth and entry.default is None else entry.default
            yield (
                entry,
                "(required)" if value is REQUIRED else f"{value:.12g}" if isinstance(value, float) else str(value),
            )
