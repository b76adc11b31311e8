"""Rewrite the flows as transfers with per-capita rates, which the positive schemes need.

A rate with a sign inside, such as ``Q*(1 - A/K)*M``, is a gain and a loss, and the loss is a
transfer the other way. A term that is not zero when its source is empty has no per-capita rate. It
is treated explicitly, so that the scheme goes negative where the model does.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from denguekit.core.errors import listing
from denguekit.core.notices import Notice
from denguekit.engine.codegen.system import Sum, total
from denguekit.engine.fixed.signs import RateSigns
from denguekit.expr.calculus import gradients
from denguekit.expr.nodes import ONE, ZERO, Expr, add, branch, call, number, substitute, symbol
from denguekit.expr.text import to_text
from denguekit.model.parts import Structure

_ALMOST_EMPTY = number(Fraction(1, 10**30))


class Transfer(NamedTuple):
    source: str | None
    target: str | None
    amount: Expr
    """Individuals per unit of time."""
    per_capita: Expr | None
    """The amount divided by the source, never negative. None if it is treated explicitly."""
    flow: int
    """The position of the flow that it is a part of."""
    cases: int
    """1 if it counts as new cases, -1 if it takes them back, else 0."""


class Splitting(NamedTuple):
    """The right-hand side as ``explicit - K x``. Its last row may be the count of cases."""

    compartments: tuple[str, ...]
    transfers: tuple[Transfer, ...]

    def explicit(self, *, arrivals: bool = False) -> dict[int, Sum]:
        """With ``arrivals``, each sum leaves out only the compartment's per-capita losses."""
        sums: dict[int, Sum] = {}
        for transfer in self.transfers:
            for row, sign in self._ends(transfer):
                arrives = sign > 0 or row == len(self.compartments)
                if transfer.per_capita is None or (arrivals and arrives):
                    sums[row] = (*sums.get(row, ()), (sign, transfer.amount))
        return sums

    def matrix(self) -> dict[tuple[int, int], Sum]:
        """The non-zero entries of K, whose diagonal holds the per-capita outflow rates."""
        entries: dict[tuple[int, int], Sum] = {}
        for transfer in self.transfers:
            if transfer.source and transfer.per_capita:
                column = self.compartments.index(transfer.source)
                for row, sign in self._ends(transfer):
                    term = (-sign, transfer.per_capita)
                    entries[row, column] = (*entries.get((row, column), ()), term)
        return entries

    def _ends(self, transfer: Transfer) -> Iterator[tuple[int, int]]:
        for name, sign in ((transfer.source, -1), (transfer.target, 1)):
            if name:
                yield self.compartments.index(name), sign
        if transfer.cases:
            yield len(self.compartments), transfer.cases


def split(structure: Structure, signs: RateSigns) -> Splitting:
    transfers = []
    for position, (flow, rate) in enumerate(zip(structure.flows, structure.rates, strict=True)):
        cases = int(flow.ends in structure.incidence)
        gain, loss = _gain_and_loss(rate, signs)
        if loss is not ZERO and flow.target and not signs.vanishes(loss, flow.target):
            # The loss can drain an empty target, so as much as possible offsets the gain instead.
            gain, loss = _by_sign(rate) if flow.source else _net(gain, loss, flow.target, signs)
        for ends, amount, sign in ((flow.ends, gain, 1), (flow.ends[::-1], loss, -1)):
            transfers += [
                Transfer(*ends, part, per_capita, position, sign * cases)
                for part, per_capita in _parts(amount, ends[0], signs)
                if part is not ZERO
            ]
    return Splitting(structure.compartments, tuple(transfers))


def positivity_warnings(
    structure: Structure, splitting: Splitting, signs: RateSigns
) -> Iterator[Notice]:
    """A warning for each compartment that the positive schemes cannot keep from going negative."""
    explicit = splitting.explicit()
    for row, name in enumerate(structure.compartments):
        if signs.never_negative(total(explicit.get(row, ()))):
            continue
        flows = dict.fromkeys(
            structure.flows[t.flow]
            for t in splitting.transfers
            if t.per_capita is None
            and (t.source == name or (t.target == name and not signs.never_negative(t.amount)))
        )
        outflows = listing((f"{flow.arrow} ({to_text(flow.rate)})" for flow in flows), 3)
        text = (
            f"No scheme is sure to keep {name} positive: {outflows} may take from it even when it "
            "is empty. That term has no per-capita rate, so the scheme treats it explicitly."
        )
        yield Notice("positivity-not-guaranteed", text, compartment=name)


def _gain_and_loss(rate: Expr, signs: RateSigns) -> tuple[Expr, Expr]:
    """A gain and a loss, neither ever negative. A factor such as ``1 - p`` stays whole."""
    if signs.never_negative(rate):
        return rate, ZERO
    if signs.is_coefficient(rate) and not rate.is_number:
        return _by_sign(rate)
    if signs.never_negative(-rate):
        return ZERO, -rate
    if rate.op == "add":
        gains, losses = zip(*(_gain_and_loss(term, signs) for term in rate.args), strict=True)
        return add(*gains), add(*losses)
    if rate.op == "mul":
        sides = ONE, ZERO
        for up, down in (_gain_and_loss(factor, signs) for factor in rate.args):
            sides = sides[0] * up + sides[1] * down, sides[0] * down + sides[1] * up
        return sides
    return _by_sign(rate)


def _net(gain: Expr, loss: Expr, target: str, signs: RateSigns) -> tuple[Expr, Expr]:
    """``c*(M - V2)`` and ``c*V1``, for an inflow ``c*(M - V1 - V2)`` to V1."""
    terms = signs.multiplied_out(loss)
    vanishing = [x for x in terms if signs.vanishes(x, target) and signs.never_negative(x)]
    return gain - add(*(term for term in terms if term not in vanishing)), add(*vanishing)


def _by_sign(rate: Expr) -> tuple[Expr, Expr]:
    return call("max", rate, ZERO), call("max", -rate, ZERO)


def _parts(amount: Expr, source: str | None, signs: RateSigns) -> list[tuple[Expr, Expr | None]]:
    """The terms that vanish with the source, with their per-capita rate; and the other terms."""
    if source and signs.vanishes(amount, source):
        return [(amount, _per_capita(amount, source))]
    if source is None or not all(map(signs.never_negative, amount.terms)):
        return [(amount, None)]
    vanishing = [term for term in amount.terms if signs.vanishes(term, source)]
    others = add(*(term for term in amount.terms if term not in vanishing))
    return [(add(*vanishing), _per_capita(add(*vanishing), source)), (others, None)]


def _per_capita(amount: Expr, name: str) -> Expr:
    """``amount/x``, which at an empty compartment is the derivative just above zero, never 0/0."""
    x = symbol(name)

    def has_factor(term: Expr) -> bool:
        return any(base is x and n > 0 for base, n in (f.base_and_exponent for f in term.factors))

    if all(map(has_factor, amount.terms)):
        return add(*(term / x for term in amount.terms))
    derivative = gradients([amount], [name])[0].get(name, ZERO)
    (limit,) = substitute([derivative], {name: _ALMOST_EMPTY})
    return branch("==", x, ZERO, limit, amount / x)
