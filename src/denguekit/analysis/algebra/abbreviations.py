"""Shorten formulas for printing, by giving names to the parts that repeat."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import TIME, ZERO, Expr, add, rebuild, replace, substitute, symbol, walk
from denguekit.expr.proportions import proportions_joined
from denguekit.expr.text import to_text
from denguekit.model.model import Model

_MOST_COMPARED = 200

FormulaTable = Mapping[str, Mapping[str, str]]
"""The non-zero entries of a matrix as formulas, by the names of their row and column."""


class Shortened(NamedTuple):
    """Formulas as text, with the abbreviations that they use."""

    formulas: Mapping[str, str]
    where: Mapping[str, str]
    """Each name that was introduced, defined after those that it uses."""


def names_in_use(model: Model) -> set[str]:
    return set(model.structure.scope.names.values())


def star_name(name: str, taken: Collection[str]) -> str:
    """The name for a compartment's value at an equilibrium."""
    starred = f"{name}_star"
    return star_name(starred, taken) if starred in taken else starred


def star_symbols(model: Model, compartments: Collection[str]) -> dict[str, Expr]:
    """A symbol for each compartment's value at an equilibrium."""
    taken = names_in_use(model)
    return {name: symbol(star_name(name, taken)) for name in compartments}


def piecewise_definitions(model: Model, *, timed: bool = False) -> dict[str, Expr]:
    """The piecewise definitions in the parameters alone, such as thermal response curves.

    Formulas refer to them by name, as they would be unreadable in full. Unless ``timed``, a
    seasonal term of amplitude 0 is dropped, and a curve that still depends on time is left out.
    """
    zeros = {name: ZERO for name, value in model.parameters.items() if not value and not timed}
    piecewise = {}
    for name, body in model.structure.definitions.items():
        if body.op == "if" and body.symbols.isdisjoint(model.compartments):
            (curve,) = substitute([body], zeros if TIME.name in body.symbols else {})
            if curve.op == "if" and (timed or TIME.name not in curve.symbols):
                piecewise[name] = curve
    return piecewise


def with_names(exprs: Sequence[Expr], named: Mapping[str, Expr]) -> list[Expr]:
    return replace(exprs, {body: symbol(name) for name, body in named.items()})


def shorten(formulas: Mapping[str, Expr], taken: Collection[str]) -> Shortened:
    """Name each sum that occurs more than once k1, k2, ..., avoiding the names in ``taken``.

    Where one formula uses another, as ``R`` may use ``I``, it says ``I_star``.
    """
    order = walk(formulas.values())
    uses = Counter(formulas.values())
    for node in reversed(order):
        for arg in node.args:
            uses[arg] += 1 if node.op == "add" else uses[node]
    # A sum also repeats where its terms are part of a longer sum.
    sums = [node for node in order if node.op == "add" and len(set(node.args)) == len(node.args)]
    sums.sort(key=lambda node: -len(node.args))
    inner = {}
    for total in sums[:_MOST_COMPARED]:
        terms = set(total.args)
        if part := next((s for s in sums if terms > set(s.args)), None):
            inner[total] = part
            uses[part] += 1
    fresh = _fresh_names(taken)
    short = {symbol(name): symbol(star_name(name, taken)) for name in formulas if name in taken}
    where: dict[str, str] = {}
    for node in sorted((node for node in order if node not in short), key=lambda node: node.size):
        if part := inner.get(node):
            short[node] = add(*(short[a] for a in node.args if a not in part.args), short[part])
        else:
            short[node] = rebuild(node, [short[arg] for arg in node.args])
        if node.op == "add" and uses[node] > 1:
            where[name := next(fresh)] = to_text(short[node])
            short[node] = symbol(name)
    texts = ((name, to_text(short[expr])) for name, expr in formulas.items())
    return Shortened(FrozenMap(texts), FrozenMap(where))


def shorten_for(model: Model, formulas: Mapping[str, Expr]) -> Shortened:
    """``shorten``, after the model's piecewise definitions have been replaced by their names."""
    named = piecewise_definitions(model)
    brief = with_names(list(formulas.values()), named)
    short = shorten(dict(zip(formulas, brief, strict=True)), names_in_use(model))
    used = [(n, to_text(body)) for n, body in named.items() if any(n in x.symbols for x in brief)]
    return Shortened(short.formulas, FrozenMap([*used, *short.where.items()]))


def _fresh_names(taken: Collection[str]) -> Iterator[str]:
    letter = next((x for x in "kQcm" if f"{x}1" not in taken and f"{x}_1" not in taken), "k")
    return (name for n in count(1) if (name := f"{letter}{n}") not in taken)


def matrix_table(
    entries: Mapping[tuple[int, int], Expr], names: Sequence[str], named: Mapping[str, Expr]
) -> FormulaTable:
    """The non-zero entries as text, by the names of their row and column."""
    distinct = list(set(entries.values()))
    brief = with_names(proportions_joined(distinct), named)
    texts = dict(zip(distinct, map(to_text, brief), strict=True))
    rows: dict[str, dict[str, str]] = {}
    for row, column in sorted(entries):
        if entries[row, column] is not ZERO:
            rows.setdefault(names[row], {})[names[column]] = texts[entries[row, column]]
    return FrozenMap((name, FrozenMap(row)) for name, row in rows.items())
