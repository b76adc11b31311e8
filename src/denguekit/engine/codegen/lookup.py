"""Emit the value or the slope of a curve, lane by lane."""

import numpy as np

from denguekit.engine.codegen.ir import ROUNDER, Code, Scalars, Vector, Vectors
from denguekit.expr.curves import CURVE, Curve


def look_up(op: str, curve: Curve, x: Vector) -> Vector:
    code, name = x.code, f"curve_{curve}"
    if name not in code.module.raw.globals:
        with code.module.function(name, Vectors) as body:
            _emit(body, curve)
    memory = code.local(x, 0, 0, 0)
    code.call(name, memory)
    return memory[1] + memory[2] * (x - memory[3]) if op == CURVE else memory[2]


def _emit(code: Code, curve: Curve) -> None:
    """For the time in the first of four vectors, fill in its piece's level, slope and start.

    Time is cut into equal buckets. Each names a piece at or before the right one, from which a
    short search continues.
    """
    knots, count = curve.knots, 2 * len(curve.knots)
    width = float(knots[-1] - knots[0]) / count
    arrays = {
        "buckets": np.searchsorted(knots, knots[0] + (np.arange(count + 1) - 1) * width),
        "ends": np.r_[knots, np.nan],  # no time reaches NaN, so every search stops
        "levels": np.r_[curve.levels[0], curve.levels],
        "slopes": curve.slopes,
        "starts": np.r_[knots[0], knots],
    }
    kept = {key: curve.tables.setdefault(key, array) for key, array in arrays.items()}
    buckets, *others = (code.ints_at(array.ctypes.data) for array in kept.values())
    ends, *outputs = (Scalars(code, each.raw) for each in others)
    memory: Vectors = code.args[0]
    position = ((memory[0] - float(knots[0])) * (1 / width)).max(0).min(count)
    memory[1] = ((position + ROUNDER).as_bits() & 2**32 - 1).as_doubles()
    piece = code.counter()
    with code.loop(code.width) as lane:
        piece[0] = buckets[memory.starting_at(1).as_ints()[lane]]
        with code.repeat_while(lambda: ends[piece[0]] <= memory.lanes(0)[lane]):
            piece[0] = piece[0] + 1
        for index, table in enumerate(outputs, 1):
            memory.lanes(index)[lane] = table[piece[0]]
