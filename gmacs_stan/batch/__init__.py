"""Many fits at once, on any `concurrent.futures.Executor`, with checkpoints."""

from .runner import Batch, Outcome, Record

__all__ = ["Batch", "Outcome", "Record"]
