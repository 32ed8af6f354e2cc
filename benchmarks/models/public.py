"""Models of GDPlib, from its installed package. Its release on PyPI lacks the data files of most."""

import importlib
import importlib.util
import logging
import sys
from typing import Any

from pyomo.common.log import LoggingIntercept


def is_installed() -> bool:
    return "gdplib" in sys.modules or importlib.util.find_spec("gdplib") is not None


def public_model(module: str, *arguments: Any) -> Any:
    if "gdplib" not in sys.modules:  # The package's own start-up imports models that today's Pyomo cannot read.
        sys.modules["gdplib"] = importlib.util.module_from_spec(importlib.util.find_spec("gdplib"))
    with LoggingIntercept(module="pyomo", level=logging.ERROR):  # Of its many deprecated forms.
        return importlib.import_module(f"gdplib.{module}").build_model(*arguments)
