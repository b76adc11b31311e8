"""Modules, functions and control flow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from denguekit.engine.codegen.ir.values import (
    DOUBLE,
    INT,
    POINTER,
    Bits,
    Flag,
    Int,
    Ints,
    Operand,
    Scalar,
    Value,
    Vector,
    Vectors,
)


class Module:
    """Functions under construction, all with the same number of lanes."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.raw = ir.Module()

    @property
    def longest(self) -> int:
        """The number of instructions in the longest function."""
        functions = self.raw.functions
        return max(
            sum(len(block.instructions) for block in function.blocks) for function in functions
        )

    def declare(self, name: str, result: Any, parameters: Sequence[Any]) -> Any:
        kind = ir.FunctionType(result, parameters)
        return self.raw.globals.get(name) or ir.Function(self.raw, kind, name)

    @contextmanager
    def function(self, name: str, *parameters: type[Value]) -> Iterator[Code]:
        """Define a function of arrays that do not overlap, and of integers."""
        kinds = [INT if parameter is Int else POINTER for parameter in parameters]
        function = self.declare(name, ir.VoidType(), kinds)
        function.attributes.add("nounwind")
        code = Code(self, function, parameters)
        yield code
        code.builder.ret_void()


class Code:
    """The body of one function."""

    def __init__(self, module: Module, function: Any, parameters: Sequence[type[Value]]) -> None:
        self.module, self.width = module, module.width
        self.kind = ir.VectorType(DOUBLE, self.width)
        self._entry = ir.IRBuilder(function.append_basic_block())
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._entry.position_before(self._entry.branch(self.builder.block))
        self._constants: dict[str, Vector] = {}
        self.args: list[Any] = [
            kind(self, raw) for kind, raw in zip(parameters, function.args, strict=True)
        ]
        for raw in function.args:
            if raw.type != INT:
                raw.add_attribute("noalias")

    def vector(self, value: Operand | Scalar) -> Vector:
        """The same number in every lane."""
        if isinstance(value, Vector):
            return value
        if isinstance(value, Scalar):
            first = self.builder.insert_element(self.kind(None), value.raw, INT(0))
            zeros = ir.VectorType(ir.IntType(32), self.width)(None)
            return Vector(self, self.builder.shuffle_vector(first, first, zeros))
        if (key := repr(float(value))) not in self._constants:
            self._constants[key] = Vector(self, self.kind([DOUBLE(float(value))] * self.width))
        return self._constants[key]

    def bits(self, value: Bits | int) -> Bits:
        if isinstance(value, Bits):
            return value
        return Bits(self, ir.VectorType(INT, self.width)([INT(value % 2**64)] * self.width))

    def local(self, *values: Operand) -> Vectors:
        """Variables that end up in registers, with their first values."""
        variables = self._entry.alloca(ir.ArrayType(self.kind, len(values)))
        variables.type = POINTER
        result = Vectors(self, variables)
        for index, value in enumerate(values):
            result[index] = value
        return result

    def counter(self) -> Ints:
        """One integer variable."""
        cell = self._entry.alloca(INT)
        cell.type = POINTER
        return Ints(self, cell)

    def ints_at(self, address: int) -> Ints:
        """An array outside the module, which must outlive it."""
        return Ints(self, self.builder.inttoptr(INT(address), POINTER))

    def call(self, name: str, *args: Value) -> None:
        self.builder.call(self.module.raw.globals[name], [arg.raw for arg in args])

    @contextmanager
    def when(self, flag: Flag) -> Iterator[None]:
        with self.builder.if_then(flag.raw):
            yield

    def leave_if(self, flag: Flag) -> None:
        with self.when(flag):
            self.builder.ret_void()

    @contextmanager
    def repeat_while(self, condition: Callable[[], Flag]) -> Iterator[None]:
        builder = self.builder
        head, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(head)
        builder.position_at_end(head)
        builder.cbranch(condition().raw, body, after)
        builder.position_at_end(body)
        yield
        builder.branch(head)
        builder.position_at_end(after)

    @contextmanager
    def loop(self, count: Int | int) -> Iterator[Int]:
        """``for i in range(count)``."""
        counter = self.counter()
        counter[0] = 0
        if isinstance(count, int) and count > 0:  # tested at its end, so constants are hoisted
            body, after = (self.builder.append_basic_block() for _ in range(2))
            self.builder.branch(body)
            self.builder.position_at_end(body)
            yield counter[0]
            counter[0] = counter[0] + 1
            self.builder.cbranch((counter[0] < count).raw, body, after)
            self.builder.position_at_end(after)
            return
        with self.repeat_while(lambda: counter[0] < count):
            yield counter[0]
            counter[0] = counter[0] + 1
