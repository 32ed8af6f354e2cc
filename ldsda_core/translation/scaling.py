"""Scaling factors, in Pyomo's order of precedence. Its own `SuffixFinder` is too slow to ask about every constraint."""

import math
from typing import Any

from pyomo.core import Suffix, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData

from ldsda_core.translation.members import blocks_around


class Scaling:
    """A factor for the component itself beats one for its container, and of either kind the outermost block's wins.
    Then comes the default under `None`, where the innermost block's wins."""

    def __init__(self, model: BlockData) -> None:
        self._model = model
        self._own: dict[int, Any] = {}
        self._of_container: dict[int, Any] = {}
        self._defaults: dict[int, Any] = {}

    def add(self, suffix: Suffix) -> None:
        """An outer block's suffix must come before an inner one's."""
        for component, factor in suffix.items():
            if component is None:
                self._defaults[id(suffix.parent_block())] = factor
            elif component.is_indexed():
                for member in component.values():
                    self._of_container.setdefault(id(member), factor)
            else:
                self._own.setdefault(id(component), factor)

    def factor(self, component: ComponentData) -> float | None:
        """None unless the model gives one that can be used."""
        given = self._own.get(id(component))
        if given is None:
            given = self._of_container.get(id(component))
        if given is None and self._defaults and hasattr(component, "parent_block"):
            blocks = map(id, (*blocks_around(component), self._model))
            given = next((self._defaults[block] for block in blocks if block in self._defaults), None)
        return size if given is not None and 0 < (size := abs(value(given))) < math.inf else None
