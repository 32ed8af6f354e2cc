"""The stub file, which editors read, says what the package does at run time."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import superstructures

STUB = ast.parse(Path(superstructures.__file__).with_name("block_keywords.pyi").read_text(encoding="utf-8"))
BLOCKS = {each.name: each for each in STUB.body if isinstance(each, ast.ClassDef) and not each.name.startswith("_")}
OF_ANY_BLOCK = {"dynamic", "has_holdup", "default_arguments"}


def test_the_stub_has_every_exported_block_and_no_other():
    exports = {name: getattr(superstructures, name) for name in superstructures.__all__}
    assert set(BLOCKS) == {name for name, each in exports.items() if hasattr(each, "_ComponentDataClass")}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_stub_has_a_blocks_keywords_and_defaults(name):
    (stated,) = (each.args for each in BLOCKS[name].body if isinstance(each, ast.FunctionDef))
    data = getattr(superstructures, name)._ComponentDataClass
    assert data.__name__ == BLOCKS[name].bases[0].id
    assert {each.arg for each in stated.kwonlyargs} == set(data.CONFIG) - OF_ANY_BLOCK
    for keyword, default in zip(stated.kwonlyargs, stated.kw_defaults, strict=True):
        assert default is None or default.value is ... or default.value == data.CONFIG[keyword.arg], keyword.arg


def test_exports_load_on_first_use():
    script = "import sys, flowsheets, superstructures; assert 'pyomo' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_type_checker_finds_a_misspelt_name_and_keyword(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(
        "from superstructures import SeriesSuperstructure, SeriesSuperstructur\n"
        "SeriesSuperstructure(max_stage=3)\n"
        "reveal_type(SeriesSuperstructure(max_stages=3).summary())\n"
    )
    command = [sys.executable, "-m", "mypy", str(tmp_path / "user.py")]
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False).stdout
    assert 'has no attribute "SeriesSuperstructur"' in said
    assert 'Unexpected keyword argument "max_stage"' in said
    assert "Quantity" in said
