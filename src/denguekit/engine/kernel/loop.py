"""The base of the code that emits an integration loop, and of what it gives to a stepper.

All of a loop's state lives in a work array. The loop returns after a given number of steps and
continues at the next call, so that Python can notice Ctrl-C.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from denguekit.engine.codegen.equations import TIME_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Ints, Scalars, Vector, Vectors, WorkArray

ARGUMENTS = (Ints, Ints, *[Scalars] * 7, Vectors)
"""The types of a kernel's arguments. ``KernelLoop`` names them."""
FLUSH = 1e-280
"""Smaller values become zero, well before floating point loses precision or speed."""


class LoopControl(IntEnum):
    """The entries of the integer array through which Python steers the loop."""

    FINISHED = 0
    """How many sets are finished."""
    NEXT = 1
    """-1 at first. Then the next set to load or, with fixed steps, the next output time."""
    QUOTA = 2
    """How many more steps to take in this call."""
    SETS = 3
    TIMES = 4
    SWITCH_STRIDE = 5
    """The length of a set's row of switch times, or 0 if all sets share one row."""


@dataclass(frozen=True)
class StepContext:
    """What a stepper works with, to go from ``y`` at time ``t`` to ``new`` at ``t + h``."""

    code: Code
    size: int
    """The length of ``y``: the compartments, and then the count of cases if there is one."""
    env: Vectors
    """The time and the parameters, as ``Equations`` lays them out."""
    t: Vector
    h: Vector
    y: Vectors
    new: Vectors
    reserve: Callable[[int], Vectors]
    """Gives a scratch array of this length."""

    def evaluate(self, function: str, fraction: float, state: Vectors, out: Vectors) -> None:
        """Call a function that ``Equations`` has defined, at the time ``t + fraction*h``."""
        self.env[TIME_SLOT] = self.t + self.h * fraction
        self.code.call(function, self.env, state, out)


class KernelLoop:
    """Names the kernel's arguments and reserves the state. A subclass emits the loop itself."""

    def __init__(self, code: Code, equations: Equations) -> None:
        self.code, self.system = code, equations.system
        self.control: Ints = code.args[0]
        self.sets: Ints = code.args[1]
        arrays: list[Scalars] = code.args[2:-1]
        self.inputs, self.times, self.switches, self.settings = arrays[:4]
        self.values, self.cases, self.reports = arrays[4:]
        self.work = WorkArray(code.args[-1])
        self.size, self.count = len(self.system.rhs), len(self.system.compartments)
        self.env = self.work.reserve(equations.env_size)
        self.y, self.new = self.work.reserve(self.size), self.work.reserve(self.size)
