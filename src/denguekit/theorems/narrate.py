"""A certificate as a textbook would print it. Its numbers are exact only in ``as_data``."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from denguekit.core.frozen import FrozenMap
from denguekit.core.numbers import significant
from denguekit.expr.nodes import Expr, add, fold, mul, number, power, rebuild, replace, symbol, walk
from denguekit.expr.text import to_text
from denguekit.theorems.certificates import laurent
from denguekit.theorems.certificates.certificate import (
    Bound,
    Certificate,
    InvariantRegion,
    Persistence,
    Reason,
    Statement,
    Step,
    Volterra,
)
from denguekit.theorems.certificates.checker import ProofState

DIGITS = 6


def rounded_text(expr: Expr) -> str:
    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.is_number:
            return number(Fraction(significant(node.value, DIGITS)))
        return rebuild(node, args)

    return to_text(fold([expr], visit)[0])


def inequalities(constraints: Sequence[Expr]) -> str:
    return " and ".join(f"{rounded_text(constraint)} >= 0" for constraint in constraints)


def narrate(statement: Statement, certificate: Certificate) -> Iterator[str]:
    """A paragraph for each step of the proof."""
    if statement.constraints:
        yield (
            f"The part of the non-negative orthant where {inequalities(statement.constraints)} is "
            "positively invariant. This proof covers the initial conditions in that region."
        )
    else:
        yield (
            "The non-negative orthant is positively invariant, because no compartment has a "
            "negative derivative when it is zero."
        )
    for total in statement.totals:
        yield f"A total is conserved, so {rounded_text(total)} = 0 at all times."
    yield from _steps(ProofState(statement), certificate.steps)
    yield (
        "So every compartment tends to its value at this equilibrium. The equilibrium is also "
        "locally stable, so it is globally asymptotically stable."
    )


def _steps(proof: ProofState, steps: Sequence[Step]) -> Iterator[str]:
    bounds: list[Bound] = []
    for step in steps:
        if isinstance(step, Bound):
            bounds.append(step)
        else:
            yield from bound_texts(bounds)
            yield from _volterra(proof, step)
            bounds = []
    yield from bound_texts(bounds)


def bound_texts(bounds: Sequence[Bound]) -> Iterator[str]:
    """A paragraph for each bound. An upper and a lower bound that are equal make one limit."""
    for (form, value), group in groupby(bounds, key=lambda bound: (bound.form, bound.value)):
        first, *others = steps = list(group)
        limit = significant(value, DIGITS)
        if not value and len(form.terms) > 1 and first.time:
            conclusion = (
                "So y is a linear Lyapunov function, and y and each compartment in it tend to 0."
            )
        else:
            cause = "By the comparison theorem," if any(step.time for step in steps) else "So"
            bound = f"lim sup y <= {limit}" if first.upper else f"lim inf y >= {limit}"
            conclusion = f"{cause} {f'y tends to {limit}' if others or not value else bound}."
        argument = ". Also ".join(map(_inequality, steps))
        yield f"Let y = {rounded_text(form)}. Then {argument}. {conclusion}"


def _inequality(step: Bound) -> str:
    sign, opposite = ("<=", ">=") if step.upper else (">=", "<=")
    value = significant(step.value, DIGITS)
    if not step.time:
        return f"y {sign} {value} in the limit{_using(step.reason)}"
    rate = significant(1 / step.time, DIGITS)
    if step.weighted:
        rate += "*y"
    rhs = f"{rate}*({value} - y) whenever y {opposite} {value}" if step.value else f"-{rate}*y"
    return f"y' {sign} {rhs}{_using(step.reason)}"


def _using(reason: Reason) -> str:
    """A fact of the form -X >= 0 says that X is 0."""
    facts = [
        f"{rounded_text(-fact)} = 0" if fact.op == "mul" else inequalities([fact])
        for fact in dict.fromkeys(fact for _, fact in reason.terms)
    ]
    return f" (using {', '.join(facts)})" if facts else ""


def _volterra(proof: ProofState, step: Volterra) -> Iterator[str]:
    names = list(step.coordinates)
    equations = "; ".join(f"{name}' = {rounded_text(step.system[name])}" for name in names)
    text = f"Substituting the limits found so far gives the limit system {equations}."
    for name, form in step.coordinates.items():
        if form.args:
            text += f" Here {name} stands for the sum {to_text(form)}."
    yield text
    weights = (significant(step.weights[name] * step.point[name], DIGITS) for name in names)
    function = " + ".join(f"{w}*g(u_{name})" for w, name in zip(weights, names, strict=True))
    yield (
        "For each compartment X, let X_star be its value at the equilibrium, and u_X = X/X_star. "
        f"With g(u) = u - 1 - log(u), take the Volterra Lyapunov function L = {function}. Along "
        f"solutions of the limit system, L' = {rounded_text(_derivative(proof, step))}."
    )
    yield (
        "By the AM-GM inequality, L' <= 0, with equality only where each of these monomials equals "
        "1. The largest invariant set on which this holds is the equilibrium. By LaSalle's "
        "invariance principle, every positive solution of the limit system tends to it."
    )
    if step.persistence:
        yield from _persistence(proof, step.persistence)
    else:
        yield (
            "Each of these compartments has a positive inflow when it is zero. So the solutions of "
            "the full model have the same limit, by Thieme's theorem on limit systems."
        )


def _derivative(proof: ProofState, step: Volterra) -> Expr:
    """The derivative of the Volterra function, with its positive constant first."""
    ratios = [symbol(f"u_{name}") for name in step.coordinates]

    def term(coefficient: Fraction, powers: Sequence[int]) -> Expr:
        return number(coefficient) * mul(*map(power, ratios, map(number, powers)))

    monomials = laurent.without_squares(step, proof.rescaled(step.system, step.point))
    terms = [term(c, m) for m, c in sorted(monomials.items(), key=lambda item: -item[1])]
    for coefficient, powers, i in step.squares:
        terms.append(term(-coefficient, powers) * add(ratios[i], number(1) / ratios[i], number(-2)))
    return add(*terms)


def _persistence(proof: ProofState, step: Persistence) -> Iterator[str]:
    yield (
        "Take a solution of the full model that starts with at least one of "
        f"{', '.join(step.weights)} positive. By Thieme's theorem on limit systems, it has the "
        "same limit, unless all these compartments tend to 0. Suppose, for a contradiction, that "
        "they do."
    )
    yield from (f"Keep that assumption. {text}" for text in _steps(proof, step.steps))
    total = add(*(number(weight) * symbol(name) for name, weight in step.weights.items()))
    yield (
        f"Then the sum {rounded_text(total)} increases whenever it is small and positive"
        f"{_using(step.reason)}. So it cannot tend to 0, which is a contradiction."
    )


def as_data(value: Any) -> Any:
    """The certificate for JSON, with every number as exact text."""
    if isinstance(value, Expr):
        numbers = (node for node in walk([value]) if node.is_number and not node.is_integer)
        return to_text(replace([value], {node: symbol(f"({node.value})") for node in numbers})[0])
    if hasattr(value, "_asdict"):
        kind = "region" if isinstance(value, InvariantRegion) else type(value).__name__.lower()
        return as_data({"kind": kind, **value._asdict()})
    if isinstance(value, Mapping):
        return FrozenMap((key, as_data(item)) for key, item in value.items())
    if isinstance(value, tuple):
        return tuple(map(as_data, value))
    return str(value) if isinstance(value, Fraction) else value
