"""Every name, keyword, flag and key in `released_names.txt` still works."""

import inspect
import re
from collections import defaultdict
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name

import pytest

from flowsheets import build_case
from flowsheets.cases.loader import load_case
from flowsheets.cli.arguments import parse_arguments

ROOT = Path(__file__).parents[1]
LINES = (ROOT / "tests" / "released_names.txt").read_text(encoding="utf-8").splitlines()
NAMES = [line for line in LINES if re.match(r"[\w.]+:", line)]


def listed(kind):
    found = defaultdict(list)
    for _, subject, *words in (line.split() for line in LINES if line.startswith(f"{kind} ")):
        found[subject] += words
    return [pytest.param(subject, words, id=subject) for subject, words in found.items()]


def check_call(function, stated, is_method=False):
    """A call that names every parameter still binds, and the positional ones keep their places."""
    names = [each.rstrip("=") for each in stated]
    if block := getattr(function, "_ComponentDataClass", None):
        assert set(names) <= set(block.CONFIG)
        return
    parameters = [*inspect.signature(function).parameters.values()][is_method:]
    unnamed = [each.name for each in parameters if each.kind is each.POSITIONAL_ONLY]
    inspect.Signature(parameters).bind(*unnamed, **{name: None for name in names if name not in unnamed})
    positional = [each for each in stated if not each.endswith("=")]
    assert [each.name for each in parameters if each.kind < each.VAR_POSITIONAL][: len(positional)] == positional


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.partition("(")[0])
def test_a_name_takes_its_parameters(line):
    module, name, member, stated = re.fullmatch(r"([\w.]+):(\w+)(?:\.(\w+))?(?:\((.*)\))?", line).groups()
    found, is_method = resolve_name(f"{module}:{name}"), False
    if member:
        owner = getattr(found, "_ComponentDataClass", found)
        if member in (each.name for each in (fields(owner) if is_dataclass(owner) else ())):
            return
        found, is_method = getattr(owner, member), inspect.isfunction(inspect.getattr_static(owner, member))
    if stated is not None:
        check_call(found, re.findall(r"\w+=?", stated), is_method)


@pytest.mark.parametrize(("command", "flags"), listed("ldsda"))
def test_a_command_has_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        parse_arguments([command, "--help"])
    assert set(flags) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


@pytest.mark.parametrize(("case", "keys"), listed("keys"))
def test_a_case_has_its_keys(case, keys):
    parameters = load_case(case).signature.filled(())
    for key in keys:
        assert key.partition(".")[0] in parameters
        parameters.find(key)  # It raises for an unknown entry.


@pytest.mark.slow
@pytest.mark.parametrize(("case", "paths"), listed("model"))
def test_a_model_has_its_outputs_and_components(case, paths):
    model = build_case(ROOT / case if case.endswith(".toml") else case)
    for path in paths:
        if output := re.fullmatch(r"outputs\[(.+)\]", path):
            assert output[1] in model.outputs
        else:
            block, _, name = path.rpartition(".")
            assert hasattr(model.find_component(block), name), path
