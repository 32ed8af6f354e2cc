"""The directive `keys` follows nested tables, unions told apart by `type`, and tables that hold their own kind."""

from pathlib import Path
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, Field
lazy from bs4 import BeautifulSoup  # It comes with the theme of the site.
lazy from sphinx.cmd.build import main

from flowsheets.parameters import parameter


class Pump(BaseModel):
    """Raises the pressure of a liquid."""

    type: Literal["pump", "turbine"]
    pressure: Annotated[float | tuple[float, float], parameter("of the outlet", "Pa")] = 2e5


class Choice(BaseModel):
    type: Literal["choice"]
    options: dict[str, Unit]


type Unit = Annotated[Pump | Choice, Field(discriminator="type")]


class Plant(BaseModel):
    units: Annotated[dict[str, Unit], parameter("the units by name")]


@pytest.mark.slow
def test_each_type_of_unit_gets_one_table(tmp_path, monkeypatch):

    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "docs" / "_ext")
    (tmp_path / "conf.py").write_text('extensions = ["key_tables"]')
    (tmp_path / "index.rst").write_text(f"Keys\n====\n\n.. keys:: {__name__}:Plant\n")
    assert main(["-q", "-W", str(tmp_path), str(tmp_path / "site")]) == 0

    page = BeautifulSoup((tmp_path / "site" / "index.html").read_text(encoding="utf-8"), "html.parser")
    captions = {f"#{each['id']}": each.text for each in page.select("p.rubric")}
    pump, choice = 'units.NAME with type = "pump" or "turbine"', 'units.NAME with type = "choice"'
    assert list(captions.values()) == [pump, choice]
    assert [captions[link["href"]] for link in page.select("td a")] == [pump, choice] * 2
    rows = [[cell.text for cell in row.select("td")] for row in page.select("tr")]
    assert ["pressure", "number or pair", "200000", "Pa", "of the outlet"] in rows
