"""Tells a change that the user made to a model from one that a new release made to its builders' equations."""

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python
from pyomo.core import Block, Constraint, Var
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct
from pyomo.network import Port
from pyomo.version import version as pyomo_version

from ldsda_core.journal.fingerprint import constant_text
from ldsda_core.journal.hashing import digest, file_digest, lasting_name

_OWN_PACKAGES = ("ldsda_core", "superstructures", "flowsheets")
_SHAPING_A_MODEL = ("ldsda", "pyomo", "idaes-pse", "chemicals", "thermo")


def own_folders() -> list[Path]:
    """Those of the three packages, which are installed side by side."""
    return [Path(__file__).resolve().parents[2] / name for name in _OWN_PACKAGES]


@cache
def release() -> str:
    """A hash of the software that builds a model. It reads our files, since not every commit has its own version."""
    parts = [str(sys.version_info[:2])]
    for name in _SHAPING_A_MODEL:
        with suppress(metadata.PackageNotFoundError):
            parts.append(metadata.version(name))
    for folder in own_folders():
        files = (path for path in folder.rglob("[!.]*") if path.is_file() and path.parent.name != "__pycache__")
        parts += sorted(map(file_digest, files))
    return digest(parts)


def stated(model: BlockData, builders: Sequence[BlockData], fingerprint: str) -> dict[str, str]:
    """Hashes, by name, of what no release changes. Two models that differ under a name they share are two models."""
    if built_from := getattr(model, "built_from", None):  # A built-in case, all of whose code is the release's.
        plain = to_jsonable_python(TypeAdapter(Any).dump_python(built_from, exclude_defaults=True), fallback=repr)
        return {name: digest([_text(value)]) for name, value in plain.items()} | {
            "list of parameters": digest(sorted(plain))
        }
    blocks = list(model.block_data_objects(descend_into=(Block, Disjunct)))
    if all(type(block).__module__.startswith("pyomo.") for block in blocks):
        return {f"equations in Pyomo {pyomo_version}": fingerprint}
    own = [block for block in blocks if block is model or getattr(block, "is_flowsheet", bool)()]
    givens = [pair for block in own for pair in _limits(block)] + [pair for each in builders for pair in _inputs(each)]
    return {lasting_name(name): digest(map(constant_text, values)) for name, values in givens}


def _text(plain: Any) -> str:
    return lasting_name(json.dumps(json.loads(json.dumps(plain), parse_int=float), sort_keys=True))


def _limits(block: BlockData) -> Iterator[tuple[str, list[Any]]]:
    """The sides of the user's constraints, and the fixed values. The constraints' bodies may hold a builder's
    expressions."""
    for rows in block.component_objects(Constraint, active=True, descend_into=False):
        sides = (side for row in rows.values() for side in row.to_bounded_expression()[::2])
        yield rows.name, sorted(constant_text(side) for side in sides if not _varies(side))
    for variables in block.component_objects(Var, descend_into=False):
        yield variables.name, sorted(constant_text(each.value) for each in variables.values() if each.fixed)


def _varies(side: Any) -> bool:
    return hasattr(side, "is_fixed") and not side.is_fixed()


def _inputs(builder: BlockData) -> Iterator[tuple[str, list[Any]]]:
    """The numbers and words that the builder was given, and what is fixed at its ports."""
    for entry in builder.config.user_values() if hasattr(getattr(builder, "config", None), "user_values") else ():
        if isinstance(entry.value(), str | int | float):
            yield f"{builder.name}.{entry.name()}", [entry.value()]
    for port in builder.component_data_objects(Port, descend_into=False):
        for name, index, member in port.iter_vars(names=True):
            if member.is_variable_type() and member.fixed:
                yield f"{port.name}.{name}[{index}]", [member.value]
