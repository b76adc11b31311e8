"""A certificate as a reader can follow it. Numbers are rounded here, and exact in ``as_data``."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import Expr, add, fold, mul, number, power, rebuild, replace, symbol, walk
from denguekit.expr.text import to_text
from denguekit.theorems.certificates import laurent
from denguekit.theorems.certificates.certificate import (
    Bound,
    Certificate,
    Persistence,
    Reason,
    Statement,
    Step,
    Volterra,
)
from denguekit.theorems.certificates.checker import Known


def short(value: Fraction | float) -> str:
    return f"{float(value):.6g}"


def rounded(expr: Expr) -> str:
    def visit(node: Expr, args: list[Expr]) -> Expr:
        return number(Fraction(short(node.value))) if node.is_number else rebuild(node, args)

    return to_text(fold([expr], visit)[0])


def inequalities(limits: Sequence[Expr]) -> str:
    return " and ".join(f"{rounded(limit)} >= 0" for limit in limits)


def narrate(claim: Statement, certificate: Certificate) -> list[str]:
    limits = inequalities(claim.limits)
    lines = [
        "No empty compartment drains, so solutions stay non-negative"
        + (f", and in the region {limits}, to which this proof is confined." if limits else ".")
    ]
    lines += [f"The total {rounded(total)} stays 0." for total in claim.totals]
    lines += _steps(Known(claim), certificate.steps)
    return [*lines, "That fixes the limit of every compartment at this state."]


def _steps(known: Known, steps: Sequence[Step]) -> Iterator[str]:
    for _, run in groupby(steps, key=type):
        own = list(run)
        yield from bound_texts([step for step in own if isinstance(step, Bound)])
        yield from (line for s in own if isinstance(s, Volterra) for line in _volterra(known, s))


def bound_texts(steps: Sequence[Bound]) -> Iterator[str]:
    """A sentence for each bound; neighbours that meet are one limit."""
    for (form, value), run in groupby(steps, key=lambda step: (step.form, step.value)):
        first, *others = own = list(run)
        because = "; ".join(map(_because, own))
        if not value and len(form.terms) > 1 and first.time:
            yield (
                f"y = {rounded(form)} is a linear Lyapunov function: {because}. So y, and each "
                "compartment in it, tends to 0."
            )
        elif others or not value:
            yield f"y = {rounded(form)} tends to {short(value)}: {because}."
        else:
            side, beyond = ("at most", "above") if first.upper else ("at least", "below")
            lead = f"{beyond} that, " if first.time else ""
            yield f"y = {rounded(form)} ends up {side} {short(value)}: {lead}{because}."


def _because(step: Bound) -> str:
    sign = "<=" if step.upper else ">="
    if not step.time:
        return f"{_using(step.reason)}y {sign} {short(step.value)}"
    rate = short(1 / step.time) + "*y" * step.weighted
    pull = f"{rate}*({short(step.value)} - y)" if step.value else f"-{rate}*y"
    return f"{_using(step.reason)}y' {sign} {pull}"


def _using(reason: Reason) -> str:
    facts = list(dict.fromkeys(fact for _, fact in reason.terms))
    shown = (f"{rounded(-f)} = 0" if f.op == "mul" else f"{rounded(f)} >= 0" for f in facts)
    return f"using {', '.join(shown)}, " if facts else ""


def _volterra(known: Known, step: Volterra) -> Iterator[str]:
    names = list(step.coordinates)
    sums = [
        f"{name} stand for {to_text(form)}" for name, form in step.coordinates.items() if form.args
    ]
    yield (
        (f"Let {', '.join(sums)}. " if sums else "")
        + "With the limits so far, these equations are closed: "
        + "; ".join(f"{name}' = {rounded(step.system[name])}" for name in names)
        + "."
    )
    point = [step.point[name] for name in names]
    slopes = [laurent.rescaled(known.laurent(step.system[name], names), point) for name in names]
    ratios = [symbol(f"u_{name}") for name in names]

    def monomial(powers: Sequence[int]) -> Expr:
        return mul(*map(power, ratios, map(number, powers)))

    terms = [
        number(c) * monomial(m)
        for m, c in sorted(laurent.without_squares(step, slopes).items(), key=lambda t: -t[1])
    ]
    terms += [
        number(-c) * monomial(m) * add(ratios[i], number(1) / ratios[i], number(-2))
        for c, m, i in step.squares
    ]
    function = " + ".join(f"{short(step.weights[n] * step.point[n])}*g(u_{n})" for n in names)
    yield (
        f"With u_X = X/X_star and g(u) = u - 1 - log(u), take L = {function}. "
        f"Then L' = {rounded(add(*terms))}."
    )
    yield (
        "By the inequality of means L' <= 0, with equality only where each of these monomials is "
        "1. Only the equilibrium stays in that set, so by LaSalle's principle every positive "
        "solution of these equations tends to it."
    )
    if step.persistence:
        yield from _persistence(known, step.persistence)
    else:
        yield "Each of them has an inflow when empty, so the model's solutions share that limit."


def _persistence(known: Known, step: Persistence) -> Iterator[str]:
    names = ", ".join(step.weights)
    yield f"A start with any of {names} shares that limit, unless they die out (Thieme)."
    yield from (f"If they did: {line}" for line in _steps(known, step.steps))
    total = add(*(number(weight) * symbol(name) for name, weight in step.weights.items()))
    yield f"But then, {_using(step.reason)}{rounded(total)} grows while small. So they persist."


def as_data(value: Any) -> Any:
    """The certificate for JSON, with every number as exact text."""
    if isinstance(value, Expr):
        numbers = (node for node in walk([value]) if node.is_number and not node.is_integer)
        return to_text(replace([value], {node: symbol(f"({node.value})") for node in numbers})[0])
    if hasattr(value, "_asdict"):
        return as_data({"kind": type(value).__name__.lower(), **value._asdict()})
    if isinstance(value, Mapping):
        return FrozenMap((key, as_data(item)) for key, item in value.items())
    if isinstance(value, tuple):
        return tuple(map(as_data, value))
    return str(value) if isinstance(value, Fraction) else value
