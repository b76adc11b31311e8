"""A small typed layer over LLVM IR, so that a stepper reads like its textbook formula.

A ``Vector`` holds one double for each lane, and a lane is one parameter set. No other package
touches llvmlite's IR.
"""

from denguekit.engine.codegen.ir.code import Code, Module
from denguekit.engine.codegen.ir.values import (
    LIBM_PREFIX,
    Bits,
    Int,
    Ints,
    Mask,
    Scalars,
    Vector,
    Vectors,
    WorkArray,
    combine,
)

__all__ = [
    "LIBM_PREFIX",
    "Bits",
    "Code",
    "Int",
    "Ints",
    "Mask",
    "Module",
    "Scalars",
    "Vector",
    "Vectors",
    "WorkArray",
    "combine",
]
