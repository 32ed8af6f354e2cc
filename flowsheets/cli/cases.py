"""`ldsda cases`"""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from typing import Any

from flowsheets.cases import MODULES
from flowsheets.cli.terminal import aligned, output_diverted
from flowsheets.loading.case import load_case
from flowsheets.loading.signatures import REQUIRED


def execute(arguments: Namespace) -> bool:
    with output_diverted():
        listings = [_listing(name) for name in ([arguments.case] if arguments.case else MODULES)]
    print(*listings, sep="\n\n")
    return True


def _listing(name: str) -> str:
    case = load_case(name)
    keywords = case.signature.keywords(case.settings)
    rows = [
        (entry, text, parameter.unit, "" if index else parameter.meaning)
        for key, parameter in case.signature.parameters.items()
        for index, (entry, text) in enumerate(_entries(key, keywords.get(key, parameter.default)))
    ]
    return "\n".join([f"{name}: {case.title}", *aligned(rows)])


def _entries(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """The names that --set takes for a parameter, each with its value as one would type it."""
    if isinstance(value, Mapping) and value:
        for key, entry in value.items():
            yield from _entries(f"{name}.{key}", entry)
    else:
        yield name, "(required)" if value is REQUIRED else f"{value:.12g}" if isinstance(value, float) else str(value)
