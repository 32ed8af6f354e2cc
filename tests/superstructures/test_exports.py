"""The stub file, which editors read, says what the package does at run time."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import superstructures

STUB = ast.parse(Path(superstructures.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
BLOCKS = {each.name: each for each in STUB.body if isinstance(each, ast.ClassDef) and not each.name.startswith("_")}
IMPORTS = {(each.module, name.asname) for each in STUB.body if isinstance(each, ast.ImportFrom) for name in each.names}
OF_ANY_BLOCK = {"dynamic", "has_holdup", "default_arguments"}


def test_the_stub_has_every_export_and_no_other():
    assert {*BLOCKS, *(name for _, name in IMPORTS if name)} == set(superstructures.__all__)
    for module, name in IMPORTS:
        assert not name or getattr(superstructures, name) is getattr(sys.modules[module], name)


@pytest.mark.parametrize("name", BLOCKS)
def test_the_stub_has_a_blocks_keywords_and_defaults(name):
    (stated,) = (each.args for each in BLOCKS[name].body if isinstance(each, ast.FunctionDef))
    data = getattr(superstructures, name)._ComponentDataClass
    assert data.__name__ == BLOCKS[name].bases[0].id
    assert {each.arg for each in stated.kwonlyargs} == set(data.CONFIG) - OF_ANY_BLOCK
    for keyword, default in zip(stated.kwonlyargs, stated.kw_defaults, strict=True):
        assert default is None or default.value is ... or default.value == data.CONFIG[keyword.arg], keyword.arg


def test_exports_load_on_first_use():
    script = "import sys, superstructures; assert 'pyomo' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_type_checker_finds_a_misspelt_name_and_keyword(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(
        "from superstructures import SeriesSuperstructure, SeriesSuperstructur\n"
        "SeriesSuperstructure(max_stage=3)\n"
        "reveal_type(SeriesSuperstructure(max_stages=3).summary())\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(tmp_path / "user.py")]
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False).stdout
    assert 'has no attribute "SeriesSuperstructur"' in said
    assert 'Unexpected keyword argument "max_stage"' in said
    assert "Quantity" in said
