"""Values and arrays, whose operators emit instructions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from llvmlite import ir

if TYPE_CHECKING:
    from denguekit.engine.codegen.ir.code import Code

LIBM_PREFIX = "denguekit_"
"""Functions of the C library are called under this prefix, which ``jit`` binds."""

DOUBLE, INT, POINTER = ir.DoubleType(), ir.IntType(64), ir.PointerType()


class Value:
    def __init__(self, code: Code, raw: Any) -> None:
        self.code, self.raw = code, raw


class Flag(Value):
    """One truth value, for control flow."""

    def __invert__(self) -> Flag:
        return Flag(self.code, self.code.builder.not_(self.raw))


class Int(Value):
    def _apply(self, operation: str, other: Int | int) -> Int:
        return Int(self.code, getattr(self.code.builder, operation)(self.raw, _int(other)))

    def __add__(self, other: Int | int) -> Int:
        return self._apply("add", other)

    def __mul__(self, other: Int | int) -> Int:
        return self._apply("mul", other)

    def __lt__(self, other: Int | int) -> Flag:
        return Flag(self.code, self.code.builder.icmp_signed("<", self.raw, _int(other)))

    def equals(self, other: Int | int) -> Flag:
        return Flag(self.code, self.code.builder.icmp_signed("==", self.raw, _int(other)))


def _int(value: Int | int) -> Any:
    return value.raw if isinstance(value, Int) else INT(value)


class Mask(Value):
    """A truth value for each lane."""

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.code, self.code.builder.and_(self.raw, other.raw))

    def __or__(self, other: Mask) -> Mask:
        return Mask(self.code, self.code.builder.or_(self.raw, other.raw))

    def __invert__(self) -> Mask:
        return Mask(self.code, self.code.builder.not_(self.raw))

    def any(self) -> Flag:
        bits = self._packed()
        return Flag(self.code, self.code.builder.icmp_unsigned("!=", bits, bits.type(0)))

    @contextmanager
    def each_lane(self) -> Iterator[Int]:
        """``for lane in lanes where this is true``."""
        builder, left = self.code.builder, self.code.counter()
        left[0] = Int(self.code, builder.zext(self._packed(), INT))
        with self.code.repeat_while(lambda: ~left[0].equals(0)):
            bits = left[0].raw
            left[0] = Int(self.code, builder.and_(bits, builder.sub(bits, INT(1))))
            yield Int(self.code, builder.cttz(bits, ir.IntType(1)(1)))

    def _packed(self) -> Any:
        return self.code.builder.bitcast(self.raw, ir.IntType(self.code.width))

    def select(self, then: Operand, otherwise: Operand) -> Vector:
        code = self.code
        chosen = code.builder.select(self.raw, code.vector(then).raw, code.vector(otherwise).raw)
        return Vector(code, chosen)

    def as_int(self) -> Int:
        """1 if it holds in any lane, else 0."""
        return Int(self.code, self.code.builder.zext(self.any().raw, INT))


class Scalar(Value):
    """One double, on its way between a lane and an array."""

    def __le__(self, other: Scalar | float) -> Flag:
        return Flag(self.code, self.code.builder.fcmp_ordered("<=", self.raw, _double(other)))


def _double(value: Scalar | float) -> Any:
    return value.raw if isinstance(value, Scalar) else DOUBLE(float(value))


class Bits(Value):
    """An unsigned 64-bit integer for each lane. Sums and products wrap round."""

    def _apply(self, operation: str, other: Bits | int) -> Bits:
        emit = getattr(self.code.builder, operation)
        return Bits(self.code, emit(self.raw, self.code.bits(other).raw))

    def __add__(self, other: Bits | int) -> Bits:
        return self._apply("add", other)

    def __sub__(self, other: Bits | int) -> Bits:
        return self._apply("sub", other)

    def __mul__(self, other: Bits | int) -> Bits:
        return self._apply("mul", other)

    def __and__(self, other: Bits | int) -> Bits:
        return self._apply("and_", other)

    def __or__(self, other: Bits | int) -> Bits:
        return self._apply("or_", other)

    def __xor__(self, other: Bits | int) -> Bits:
        return self._apply("xor", other)

    def __lshift__(self, places: int) -> Bits:
        return self._apply("shl", places)

    def __rshift__(self, places: int) -> Bits:
        return self._apply("lshr", places)

    def is_zero(self) -> Mask:
        return Mask(self.code, self.code.builder.icmp_unsigned("==", self.raw, self.raw.type(None)))

    def as_doubles(self) -> Vector:
        """The same bits, read as doubles."""
        return Vector(self.code, self.code.builder.bitcast(self.raw, self.code.kind))


class Vector(Value):
    def as_bits(self) -> Bits:
        kind = ir.VectorType(INT, self.code.width)
        return Bits(self.code, self.code.builder.bitcast(self.raw, kind))

    def _apply(self, operation: str, other: Operand) -> Vector:
        emit = getattr(self.code.builder, operation)
        return Vector(self.code, emit(self.raw, self.code.vector(other).raw, flags=["contract"]))

    def __add__(self, other: Operand) -> Vector:
        return self._apply("fadd", other)

    def __sub__(self, other: Operand) -> Vector:
        return self._apply("fsub", other)

    def __mul__(self, other: Operand) -> Vector:
        return self if other == 1 else self._apply("fmul", other)

    def __truediv__(self, other: Operand) -> Vector:
        return self._apply("fdiv", other)

    def __rmul__(self, other: float) -> Vector:
        return self * other

    def __rtruediv__(self, other: float) -> Vector:
        return self.code.vector(other) / self

    def __neg__(self) -> Vector:
        return Vector(self.code, self.code.builder.fneg(self.raw))

    def __abs__(self) -> Vector:
        return self._intrinsic("fabs")

    def compare(self, sign: str, other: Operand) -> Mask:
        """False in a lane where either side is NaN."""
        raw = self.code.builder.fcmp_ordered(sign, self.raw, self.code.vector(other).raw)
        return Mask(self.code, raw)

    def __lt__(self, other: Operand) -> Mask:
        return self.compare("<", other)

    def __le__(self, other: Operand) -> Mask:
        return self.compare("<=", other)

    def __gt__(self, other: Operand) -> Mask:
        return self.compare(">", other)

    def __ge__(self, other: Operand) -> Mask:
        return self.compare(">=", other)

    def min(self, other: Operand) -> Vector:
        """The smaller value, or ``other`` where either is NaN."""
        return (self < other).select(self, other)

    def max(self, other: Operand) -> Vector:
        """The larger value, or ``other`` where either is NaN."""
        return (self > other).select(self, other)

    def sqrt(self) -> Vector:
        return self._intrinsic("sqrt")

    def _intrinsic(self, name: str) -> Vector:
        kind = self.raw.type
        function = self.code.module.declare(f"llvm.{name}.v{self.code.width}f64", kind, [kind])
        return Vector(self.code, self.code.builder.call(function, [self.raw]))

    def libm(self, name: str, *others: Vector) -> Vector:
        """A function of the C library, lane by lane."""
        builder, operands = self.code.builder, (self, *others)
        function = self.code.module.declare(LIBM_PREFIX + name, DOUBLE, [DOUBLE] * len(operands))
        result = self.raw
        for lane in map(INT, range(self.code.width)):
            value = builder.call(function, [builder.extract_element(x.raw, lane) for x in operands])
            result = builder.insert_element(result, value, lane)
        return Vector(self.code, result)

    def unless(self, rare: Mask, name: str, *operands: Vector) -> Vector:
        """This value, but in rare lanes the C library's function of the operands."""
        code, outlined = self.code, f"each_{name}"
        if outlined not in code.module.raw.globals:
            with code.module.function(outlined, Vectors) as body:
                first, *others = (body.args[0][index] for index in range(len(operands)))
                body.args[0][0] = first.libm(name, *others)
        result = code.local(self)
        with code.builder.if_then(rare.any().raw, likely=False):
            memory = code.local(*operands)
            code.call(outlined, memory)
            result[0] = rare.select(memory[0], self)
        return result[0]


Operand = Vector | float


class _Array(Value):
    def _address(self, index: Int | int, kind: Any) -> Any:
        return self.code.builder.gep(self.raw, [_int(index)], inbounds=True, source_etype=kind)

    def _load(self, index: Int | int, kind: Any) -> Any:
        return self.code.builder.load(self._address(index, kind), typ=kind, align=8)

    def _store(self, index: Int | int, raw: Any) -> None:
        self.code.builder.store(raw, self._address(index, raw.type), align=8)


class Ints(_Array):
    def __getitem__(self, index: Int | int) -> Int:
        return Int(self.code, self._load(index, INT))

    def __setitem__(self, index: Int | int, value: Int | int) -> None:
        self._store(index, _int(value))


class Scalars(_Array):
    def __getitem__(self, index: Int | int) -> Scalar:
        return Scalar(self.code, self._load(index, DOUBLE))

    def __setitem__(self, index: Int | int, value: Scalar | float) -> None:
        self._store(index, _double(value))


class Vectors(_Array):
    def __getitem__(self, index: Int | int) -> Vector:
        return Vector(self.code, self._load(index, self.code.kind))

    def __setitem__(self, index: Int | int, value: Operand) -> None:
        self._store(index, self.code.vector(value).raw)

    def starting_at(self, index: int) -> Vectors:
        return Vectors(self.code, self._address(index, self.code.kind))

    def lanes(self, index: Int | int = 0) -> Scalars:
        """One vector's memory, as an array with an entry for each lane."""
        return Scalars(self.code, self._address(index, self.code.kind))

    def as_ints(self) -> Ints:
        return Ints(self.code, self.raw)


class WorkArray:
    """Hands out consecutive parts of an array. The caller must allocate ``length`` vectors."""

    def __init__(self, memory: Vectors) -> None:
        self._memory, self.length = memory, 0

    def reserve(self, length: int) -> Vectors:
        start, self.length = self.length, self.length + length
        return self._memory.starting_at(start)


def combine(weights: Sequence[float], vectors: Callable[[int], Vector]) -> Vector:
    """The sum of ``weights[j] * vectors(j)``, without the terms of weight zero."""
    first, *others = (weight * vectors(j) for j, weight in enumerate(weights) if weight)
    return sum(others, first)
