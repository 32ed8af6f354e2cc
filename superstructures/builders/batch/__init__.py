"""A multiproduct batch plant whose numbers of parallel units, and their standard sizes, are decisions."""

from superstructures.builders.batch.plant import BatchPlantSuperstructure
from superstructures.builders.batch.stage import BatchStage

__all__ = ["BatchPlantSuperstructure", "BatchStage"]
