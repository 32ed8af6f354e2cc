"""A train of reactors whose length and recycle point are decisions."""

from superstructures.builders.reactors.idaes_units import IdaesReactors
from superstructures.builders.reactors.model import ReactorModel
from superstructures.builders.reactors.tanks import Reaction, StirredTanks
from superstructures.builders.reactors.train import ReactorTrainSuperstructure

__all__ = ["IdaesReactors", "Reaction", "ReactorModel", "ReactorTrainSuperstructure", "StirredTanks"]
