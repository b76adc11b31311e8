"""The settings of an integration with error control."""

from dataclasses import dataclass

NOISE_FLOOR = 1e-14
"""The ``floor`` that the solver falls back on when it cannot control the relative error."""


@dataclass(frozen=True)
class Tolerance:
    """In one step, the error allowed in a value y is ``atol + rtol*|y|``."""

    rtol: float
    atol: float
    floor: float = 0.0
    """A further absolute tolerance, as a proportion of the largest compartment."""
    method: str = "auto"
    """The name in ``STEPPERS`` of the stepper to try first."""
