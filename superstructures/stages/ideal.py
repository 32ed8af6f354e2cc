"""The equilibrium stage on an ideal mixture."""

from collections.abc import Mapping

from ldsda_core import InputError
from superstructures.properties import IdealComponent, ideal_mixture
from superstructures.stages.equilibrium import MixtureStageModel


class IdealStageModel(MixtureStageModel):
    """Raoult's law and no heat of mixing, for any number of components."""

    def __init__(self, components: Mapping[str, IdealComponent]) -> None:
        if len(components) < 2:
            raise InputError("A column needs at least two components to separate.")
        super().__init__(ideal_mixture(components))
