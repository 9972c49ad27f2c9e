"""R scripts as models. One R process lasts for each worker, and batches pass through files."""

from pba.rscript._model import RModel, ScriptError

__all__ = ["RModel", "ScriptError"]
