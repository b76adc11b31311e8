"""Name the likely error in a false formula: the one small edit that corrects it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from denguekit.claims.names import ClaimNames
from denguekit.core.arrays import Array
from denguekit.core.errors import quote
from denguekit.expr import nodes
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import HALF, ONE, ZERO, Expr, number, substitute, symbol
from denguekit.expr.text import to_text

_PLACEHOLDER = symbol("<hole>")
_MOST_SITES = 300
_MOST_CHOICES = 250


class EditSite(NamedTuple):
    """A part of the formula that an edit may replace."""

    node: Expr
    parent: Expr | None
    definition: str
    """The definition of the claims file that it is in, if any."""
    template: Expr
    """The whole formula, expanded, with a placeholder for the node."""


class Edit(NamedTuple):
    """Candidates for one site, and the words for the candidate with a given index."""

    candidates: Array
    """The value of each candidate at each point."""
    words: Callable[[int], str]


def likely_error(
    written: Expr, names: ClaimNames, points: Sequence[Mapping[str, float]], actual: Sequence[float]
) -> str:
    """A sentence, if one edit gives the true value at every point."""
    if len(points) < 3:
        return ""
    columns = {name: np.array([point[name] for point in points]) for name in points[0]}
    # A formula in the parameters alone is first corrected with parameters alone.
    for with_state in [True] if names.depends_on_state(written) else [False, True]:
        if text := _Editor(written, names, columns, with_state).correct(written, np.array(actual)):
            return text
    return ""


def _quoted(node: Expr) -> str:
    return quote(to_text(node), 50) if node.args else to_text(node)


class _Editor:
    def __init__(
        self, written: Expr, names: ClaimNames, columns: dict[str, Array], with_state: bool
    ) -> None:
        self.names, self.count = names, len(next(iter(columns.values())))
        self.defined = columns.keys()
        undefined = np.full(self.count, np.nan)
        self.columns = dict.fromkeys(names.expand(written).symbols, undefined) | columns
        model, self.with_state = names.model, with_state
        declared = [*model.parameters, *model.compartments, *model.structure.definitions, "R0"]
        # A parameter that is fixed at 0 could replace any extra term.
        zeros = {name for name in model.parameters if not np.any(columns.get(name, 1))}
        self.model_symbols = self.usable([symbol(name) for name in declared if name not in zeros])
        self.symbols = self.usable(list(map(symbol, [*declared, *names.definitions])))
        used = [written, *names.definitions.values(), *(f.rate for f in model.structure.flows)]
        sums = [node for node in nodes.walk(used) if node.op == "add" and node.size < 12]
        factors = [x for x in self.symbols[0] if x.name not in zeros]
        self.choices = self.usable([*factors, number(2), number(4), *sums])
        pairs = combinations(map(symbol, model.parameters), 2)
        self.sums = self.usable([a + b for a, b in islice(pairs, _MOST_CHOICES)])

    @np.errstate(all="ignore")
    def correct(self, written: Expr, actual: Array) -> str:
        if np.isclose(self.values_of(written), actual, rtol=1e-8, atol=0).any():
            return ""  # it is wrong only in some region
        sites = list(islice(self.sites(written), _MOST_SITES))
        common = self.swaps, self.signs, self.extra_factors, self.factors, self.terms
        for edits in (*common, self.rare_edits):
            for site in sites:
                for edit in edits(site):
                    point = self.columns | {_PLACEHOLDER.name: edit.candidates}
                    values = np.atleast_2d(evaluate([site.template], point)[0])
                    fits = np.isclose(values, actual, rtol=1e-8, atol=0).all(axis=1)
                    if fits.any():
                        inside = f"in {site.definition}, " if site.definition else ""
                        return f"Likely error: {inside}{edit.words(int(fits.argmax()))}."
        return ""

    def usable(self, options: Sequence[Expr]) -> tuple[list[Expr], Array]:
        """Those that can be evaluated, and their values at each point."""
        names = self.names
        defined = (x for x in dict.fromkeys(options) if names.expand(x).symbols <= self.defined)
        kept = [x for x in defined if self.with_state or not names.depends_on_state(x)]
        kept = kept[:_MOST_CHOICES]
        return kept, np.array([self.values_of(x) for x in kept]).reshape(-1, self.count)

    def values_of(self, node: Expr) -> Array:
        return np.broadcast_to(evaluate([self.names.expand(node)], self.columns)[0], self.count)

    def sites(self, written: Expr) -> Iterator[EditSite]:
        """The parts of the formula, outermost first, and then those of its definitions."""
        names = self.names
        for node, parent, template in _templates(written):
            yield EditSite(node, parent, "", names.expand(template))
        needed = set(written.symbols)
        for name in reversed(list(names.definitions)):
            if name in needed:
                needed |= names.definitions[name].symbols
                others = {n: x for n, x in names.definitions.items() if n != name}
                around = replace(names, definitions={name: _PLACEHOLDER} | others).expand(written)
                for node, parent, template in _templates(names.definitions[name]):
                    (whole,) = substitute([around], {_PLACEHOLDER.name: names.expand(template)})
                    yield EditSite(node, parent, name, whole)
        full = names.expand(written)
        for name in sorted(full.symbols):  # the same error wherever a symbol occurs
            yield EditSite(symbol(name), full, "", substitute([full], {name: _PLACEHOLDER})[0])

    def swaps(self, site: EditSite, *, with_definitions: bool = False) -> Iterator[Edit]:
        options, values = self.symbols if with_definitions else self.model_symbols
        if site.node.op == "symbol":
            yield Edit(values, lambda i: f"{_quoted(site.node)} should be {options[i].name}")

    def signs(self, site: EditSite) -> Iterator[Edit]:
        if site.parent is None or site.parent.op == "add":
            node = site.node
            what = f"the term {_quoted(-node if node.coefficient < 0 else node)}"
            what = what if site.parent else "the whole formula"
            yield Edit(-self.values_of(node)[None], lambda _: f"{what} has the wrong sign")

    def extra_factors(self, site: EditSite) -> Iterator[Edit]:
        if _is_factor(site):
            below = site.node.base_and_exponent[1] < 0
            extra = _quoted(ONE / site.node if below else site.node)
            role = "divisor" if below else "factor"
            yield Edit(np.ones((1, self.count)), lambda _: f"the {role} {extra} should be removed")

    def factors(self, site: EditSite) -> Iterator[Edit]:
        if not _is_factor(site) and not _is_exponent(site):
            yield from self.missing_factors(site, self.choices)

    def missing_factors(self, site: EditSite, choices: tuple[list[Expr], Array]) -> Iterator[Edit]:
        (options, values), current, what = choices, self.values_of(site.node), _part(site)
        yield Edit(current * values, lambda i: f"{what} lacks the factor {_quoted(options[i])}")
        yield Edit(current / values, lambda i: f"{what} lacks the divisor {_quoted(options[i])}")

    def terms(self, site: EditSite) -> Iterator[Edit]:
        node, (options, values) = site.node, self.symbols
        if site.parent and site.parent.op == "add":
            zeros = np.zeros((1, self.count))
            yield Edit(zeros, lambda _: f"the term {_quoted(node)} should be removed")
        elif node is ZERO:
            yield Edit(values, lambda i: f"0 should be {options[i].name}")
        elif not _is_exponent(site):
            current, present = self.values_of(node), self.names.expand(node).terms

            def words(sign: str, index: int) -> str:
                option = options[index]
                undone = option if sign == "-" else -option
                if undone in node.terms or undone in present:
                    return f"{_quoted(node)} has an extra term {to_text(undone)}"
                return f"{_quoted(node)} lacks the term {sign} {option.name}"

            yield Edit(current + values, partial(words, "+"))
            yield Edit(current - values, partial(words, "-"))

    def rare_edits(self, site: EditSite) -> Iterator[Edit]:
        """The wrong definition, a product for a sum, a wrong power, or two factors."""
        node = site.node
        yield from self.swaps(site, with_definitions=True)
        if _is_exponent(site):
            powers = [number(n) for n in (1, 2, 3, -1, -2)] + [HALF, -HALF]
            values = np.array([self.values_of(n) for n in powers])
            what = f"the power {_quoted(node)}"
            yield Edit(values, lambda i: f"{what} should be {_quoted(powers[i])}")
            return
        if node.op == "mul" and (symbols := [x for x in node.args if x.op == "symbol"]):
            sums = (nodes.mul(*(y for y in node.args if y is not x)) + x for x in symbols)
            values = np.array([self.values_of(x) for x in sums])
            yield Edit(values, lambda i: f"a plus sign is missing before {symbols[i].name}")
        if node is not ZERO and not _is_factor(site):
            yield from self.missing_factors(site, self.sums)
            options, values = self.choices
            sides = [(role, x) for role in ("factor", "divisor") for x in options]
            both = np.vstack([values, 1 / values])
            first, second = np.triu_indices(len(sides))

            def words(index: int) -> str:
                pair = (sides[first[index]], sides[second[index]])
                missing = " and ".join(f"the {role} {_quoted(x)}" for role, x in pair)
                return f"{_part(site)} lacks {missing}"

            if site.parent is None or site.parent.op == "pow":
                yield Edit(self.values_of(node) * both[first] * both[second], words)


def _part(site: EditSite) -> str:
    if site.parent is None:
        return "the whole formula"
    if site.parent.op == "pow" and site.parent.args[1] is HALF:
        return "the expression under the root"
    return f"the term {_quoted(site.node)}" if site.parent.op == "add" else _quoted(site.node)


def _is_factor(site: EditSite) -> bool:
    return bool(site.parent and site.parent.op == "mul")


def _is_exponent(site: EditSite) -> bool:
    return bool(site.parent and site.parent.op == "pow" and site.parent.args[1] is site.node)


def _templates(root: Expr) -> Iterator[tuple[Expr, Expr | None, Expr]]:
    """Each part, its parent, and the root with a placeholder for it. They come breadth first."""
    queue: list[tuple[Expr, Expr | None, Expr]] = [(root, None, _PLACEHOLDER)]
    for node, parent, template in queue:
        yield node, parent, template
        for index, arg in enumerate(node.args if len(queue) < _MOST_SITES else ()):
            inner = nodes.rebuild(node, [*node.args[:index], _PLACEHOLDER, *node.args[index + 1 :]])
            queue.append((arg, node, substitute([template], {_PLACEHOLDER.name: inner})[0]))
