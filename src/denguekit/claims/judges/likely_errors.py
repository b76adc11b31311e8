"""Name the likely slip in a false formula: the one small edit that makes it right."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from denguekit.claims.names import ClaimNames
from denguekit.core.arrays import Array
from denguekit.core.errors import quote
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import (
    HALF,
    ONE,
    ZERO,
    Expr,
    add,
    mul,
    number,
    rebuild,
    substitute,
    symbol,
    walk,
)
from denguekit.expr.text import to_text

_HOLE = symbol("<hole>")
_MOST_SITES = 300
_MOST_CHOICES = 250


class EditSite(NamedTuple):
    node: Expr
    parent: Expr | None
    owner: str
    """The shorthand that it is in, if any."""
    holed: Expr
    """The whole formula, written out, with a hole in its place."""


class Edit(NamedTuple):
    fillings: Array
    """Choices x points."""
    words: Callable[[int], str]


def likely_slip(
    written: Expr, names: ClaimNames, points: Sequence[Mapping[str, float]], truths: Sequence[float]
) -> str | None:
    """A sentence, if one edit gives the true value at every point."""
    if len(points) < 3:
        return None
    columns = {name: np.array([point[name] for point in points]) for name in points[0]}
    # A formula in the parameters alone is first mended with parameters alone.
    editors = (_Editor(written, names, columns, x) for x in sorted({names.varies(written), True}))
    return next(filter(None, (editor.mend(written, np.array(truths)) for editor in editors)), None)


def _said(node: Expr) -> str:
    return quote(to_text(node), 50) if node.args else to_text(node)


class _Editor:
    def __init__(
        self, written: Expr, names: ClaimNames, columns: dict[str, Array], with_state: bool
    ) -> None:
        self.names, self.count = names, len(next(iter(columns.values())))
        self.known = columns.keys()
        lacking = names.written_out(written).symbols
        self.columns = dict.fromkeys(lacking, np.full(self.count, np.nan)) | columns
        model, self.with_state = names.model, with_state
        own = [*model.parameters, *model.compartments, *model.structure.definitions, "R0"]
        # A parameter that is held at 0 would stand in for any term that does not belong.
        zeros = {name for name in model.parameters if not np.any(columns.get(name, 1))}
        self.own = self.usable([symbol(name) for name in own if name not in zeros])
        self.symbols = self.usable(list(map(symbol, [*own, *names.shorthand])))
        used = [written, *names.shorthand.values(), *(f.rate for f in model.structure.flows)]
        sums = [node for node in walk(used) if node.op == "add" and node.size < 12]
        factors = [x for x in self.symbols[0] if x.name not in zeros]
        self.choices = self.usable([*factors, number(2), number(4), *sums])
        pairs = combinations(map(symbol, model.parameters), 2)
        self.sums = self.usable([a + b for a, b in islice(pairs, _MOST_CHOICES)])

    @np.errstate(all="ignore")
    def mend(self, written: Expr, truths: Array) -> str | None:
        if np.isclose(self.of(written), truths, rtol=1e-8, atol=0).any():
            return None  # it is wrong only in some region
        sites = list(islice(self.sites(written), _MOST_SITES))
        for edits in (self.swaps, self.signs, self.extras, self.factors, self.terms, self.rarer):
            for site in sites:
                for edit in edits(site):
                    values = self.value(site.holed, edit.fillings)
                    fits = np.isclose(values, truths, rtol=1e-8, atol=0).all(axis=1)
                    if fits.any():
                        inside = f"in {site.owner}, " * bool(site.owner)
                        return f"Likely slip: {inside}{edit.words(int(fits.argmax()))}."
        return None

    def usable(self, options: Sequence[Expr]) -> tuple[list[Expr], Array]:
        names, known = self.names, self.known
        kept = [
            x
            for x in dict.fromkeys(options)
            if names.written_out(x).symbols <= known and (self.with_state or not names.varies(x))
        ][:_MOST_CHOICES]
        return kept, np.array([self.of(x) for x in kept]).reshape(-1, self.count)

    def of(self, node: Expr) -> Array:
        return self.value(self.names.written_out(node), np.zeros((1, self.count)))[0]  # type: ignore[no-any-return]

    def value(self, full: Expr, fillings: Array) -> Any:
        (found,) = evaluate([full], self.columns | {_HOLE.name: fillings})
        return np.broadcast_to(found, fillings.shape)

    def sites(self, written: Expr) -> Iterator[EditSite]:
        """The formula's own parts, outermost first, and then those of its shorthand."""
        names = self.names
        for node, parent, holed in _holes(written):
            yield EditSite(node, parent, "", names.written_out(holed))
        needed = set(written.symbols)
        for name in reversed(list(names.shorthand)):
            if name in needed:
                needed |= names.shorthand[name].symbols
                others = {n: x for n, x in names.shorthand.items() if n != name}
                around = ClaimNames(names.model, {name: _HOLE} | others, names.r0).written_out(
                    written
                )
                for node, parent, holed in _holes(names.shorthand[name]):
                    (whole,) = substitute([around], {_HOLE.name: names.written_out(holed)})
                    yield EditSite(node, parent, name, whole)
        full = names.written_out(written)
        for name in sorted(full.symbols):  # the same slip wherever a symbol occurs
            yield EditSite(symbol(name), full, "", substitute([full], {name: _HOLE})[0])

    def swaps(self, site: EditSite) -> Iterator[Edit]:
        yield from self.swaps_for(site, self.own)

    def swaps_for(self, site: EditSite, choices: tuple[list[Expr], Array]) -> Iterator[Edit]:
        options, values = choices
        if site.node.op == "symbol":
            yield Edit(
                values, lambda i: f"{_said(site.node)} stands where {options[i].name} belongs"
            )

    def signs(self, site: EditSite) -> Iterator[Edit]:
        if site.parent is None or site.parent.op == "add":
            node = site.node
            what = f"the term {_said(-node if node.coefficient < 0 else node)}"
            what = what if site.parent else "the whole"
            yield Edit(-self.of(node)[None], lambda _: f"{what} has the wrong sign")

    def extras(self, site: EditSite) -> Iterator[Edit]:
        if _is_factor(site):
            below = site.node.base_and_exponent[1] < 0
            extra = _said(ONE / site.node if below else site.node)
            role = "divisor" if below else "factor"
            yield Edit(np.ones((1, self.count)), lambda _: f"the {role} {extra} does not belong")

    def factors(self, site: EditSite) -> Iterator[Edit]:
        if not _is_factor(site) and not _is_exponent(site):
            yield from self.lacking(site, self.choices)

    def lacking(self, site: EditSite, choices: tuple[list[Expr], Array]) -> Iterator[Edit]:
        (options, values), own, what = choices, self.of(site.node), _part(site)
        yield Edit(own * values, lambda i: f"{what} lacks the factor {_said(options[i])}")
        yield Edit(own / values, lambda i: f"{what} lacks the divisor {_said(options[i])}")

    def terms(self, site: EditSite) -> Iterator[Edit]:
        node, (options, values) = site.node, self.symbols
        if site.parent and site.parent.op == "add":
            yield Edit(
                np.zeros((1, self.count)), lambda _: f"the term {_said(node)} does not belong"
            )
        elif node is ZERO:
            yield Edit(values, lambda i: f"0 stands where {options[i].name} belongs")
        elif not _is_exponent(site):
            own, present = self.of(node), self.names.written_out(node).terms

            def words(sign: str, index: int) -> str:
                option = options[index]
                undone = option if sign == "-" else -option
                if undone in node.terms or undone in present:
                    return f"{_said(node)} has an extra term {to_text(undone)}"
                return f"{_said(node)} lacks the term {sign} {option.name}"

            yield Edit(own + values, partial(words, "+"))
            yield Edit(own - values, partial(words, "-"))

    def rarer(self, site: EditSite) -> Iterator[Edit]:
        """The wrong shorthand, a product for a sum, a wrong power, or two factors."""
        node = site.node
        yield from self.swaps_for(site, self.symbols)
        if _is_exponent(site):
            powers = [number(n) for n in (1, 2, 3, -1, -2)] + [HALF, -HALF]
            fillings = np.array([self.of(n) for n in powers])
            yield Edit(
                fillings, lambda i: f"the power {to_text(node)} should be {_said(powers[i])}"
            )
            return
        if node.op == "mul":
            for factor in node.args:
                if factor.op == "symbol":
                    parted = add(mul(*(f for f in node.args if f is not factor)), factor)
                    yield Edit(
                        self.of(parted)[None],
                        lambda _, name=factor.name: f"a plus is missing before {name}",  # type: ignore[misc]
                    )
        if node is not ZERO and not _is_factor(site):
            yield from self.lacking(site, self.sums)
            options, values = self.choices
            sides = [("factor", x) for x in options] + [("divisor", x) for x in options]
            both = np.vstack([values, 1 / values])
            first, second = np.triu_indices(len(sides))

            def words(index: int) -> str:
                pair = (sides[first[index]], sides[second[index]])
                return f"{_part(site)} lacks {' and '.join(f'the {r} {_said(x)}' for r, x in pair)}"

            if site.parent is None or site.parent.op == "pow":
                yield Edit(self.of(node) * both[first] * both[second], words)


def _part(site: EditSite) -> str:
    if site.parent is None:
        return "the whole"
    if site.parent.op == "pow" and site.parent.args[1] is HALF:
        return "what is under the root"
    return f"{'the term ' * (site.parent.op == 'add')}{_said(site.node)}"


def _is_factor(site: EditSite) -> bool:
    return bool(site.parent and site.parent.op == "mul")


def _is_exponent(site: EditSite) -> bool:
    return bool(site.parent and site.parent.op == "pow" and site.parent.args[1] is site.node)


def _holes(root: Expr) -> Iterator[tuple[Expr, Expr | None, Expr]]:
    """Each part, its parent, and the root with a hole for that one occurrence; level by level."""
    queue: list[tuple[Expr, Expr | None, Expr]] = [(root, None, _HOLE)]
    for node, parent, holed in queue:
        yield node, parent, holed
        for index, arg in enumerate(node.args if len(queue) < _MOST_SITES else ()):
            inner = rebuild(node, [*node.args[:index], _HOLE, *node.args[index + 1 :]])
            queue.append((arg, node, substitute([holed], {_HOLE.name: inner})[0]))
