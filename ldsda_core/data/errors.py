"""The errors that users see, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError

_MOST_CHOICES_LISTED = 12
"""More would not fit on a line or two."""
_SIMILAR = 0.5
"""Half of the letters: looser than difflib's default, since names here are short."""


class LdsdaError(Exception):
    """Base of every error that this project raises on purpose."""


class InputError(LdsdaError, ValueError):
    """An argument, option or file is wrong."""


class ModelError(LdsdaError):
    """The model cannot be searched as it is written."""


class SolverError(LdsdaError):
    """The solver asked for cannot be used."""


class UnknownVariableError(InputError):
    """A design names an external variable that the model does not have."""


class JournalError(InputError):
    """A journal cannot be used for this run. The file is left as it was."""


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """Word the end of an error message: the valid choice that is nearest to a wrong one, and the list of choices.

    Parameters
    ----------
    wrong : object
        What the user gave.
    choices : iterable
        What would have been valid. A long list is abridged.

    Returns
    -------
    str

    Examples
    --------
    >>> suggest("totl", ["total", "partial"])
    "Did you mean 'total'? Choose from: total, partial."
    """
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    near = get_close_matches(str(wrong).lower(), by_lower_case, n=1, cutoff=_SIMILAR)
    guess = f"Did you mean '{by_lower_case[near[0]]}'? " if near else ""
    if len(names) > _MOST_CHOICES_LISTED:
        names = [*names[: _MOST_CHOICES_LISTED - 2], "…", names[-1]]
    return f"{guess}Choose from: {', '.join(names)}." if names else "There is none to choose from."


def explain(error: ValidationError) -> str:
    """Put the findings of a pydantic error on one line, each with the field's name and the value given.

    Parameters
    ----------
    error : pydantic.ValidationError
        From the validation of a model or a type.

    Returns
    -------
    str
    """
    findings = []
    for finding in error.errors():
        message = finding["msg"].removeprefix("Value error, ")
        field = ".".join(str(part) for part in finding["loc"])
        findings.append(f"{field} = {finding['input']!r:.80}: {message}" if field else message)
    return "; ".join(findings)
