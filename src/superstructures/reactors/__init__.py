"""A train of reactors whose length and recycle point are decisions."""

from superstructures.reactors.idaes_units import IdaesReactors
from superstructures.reactors.model import ReactorModel
from superstructures.reactors.tanks import Reaction, StirredTanks
from superstructures.reactors.train import ReactorTrainSuperstructure

__all__ = ["IdaesReactors", "Reaction", "ReactorModel", "ReactorTrainSuperstructure", "StirredTanks"]
