"""Names that have moved to ``kernel/job.py`` and ``tolerance.py``."""

from denguekit.engine.adaptive.tolerance import Tolerance
from denguekit.engine.kernel.job import Indices, Job

__all__ = ["Indices", "Job", "Tolerance"]
