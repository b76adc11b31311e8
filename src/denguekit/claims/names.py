"""The names that a claim may use, and a formula or number as the claim wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from denguekit.analysis.algebra.abbreviations import star_name
from denguekit.expr.nodes import Expr, substitute, symbol
from denguekit.expr.parse import Scope, check_size
from denguekit.model.model import Model
from denguekit.model.parts import scope_of

R0 = symbol("<R0>")
"""The spectral radius of the next-generation matrix, whatever the claim's convention."""


@dataclass(frozen=True, eq=False)
class ClaimNames:
    """A model's names, ``X_star`` for X at the equilibrium, ``R0``, and the file's shorthand."""

    model: Model
    shorthand: Mapping[str, Expr]
    """As written, each after those that it uses."""
    r0: Expr = R0
    kept: frozenset[str] = frozenset()
    """The model's definitions that are not to be written out."""

    @cached_property
    def stars(self) -> dict[str, str]:
        taken = self.model.structure.scope.names.values()
        return {name: star_name(name, taken) for name in self.model.compartments}

    @cached_property
    def bodies(self) -> dict[str, Expr]:
        """Each name that stands for an expression, in parameters, compartments, stars and R0."""
        own = self.model.settings
        starred = {name: symbol(star) for name, star in self.stars.items()}
        found = {name: self.r0 for name in ("R0", "R_0") if name not in own}
        for name, body in (*self.model.structure.definitions.items(), *self.shorthand.items()):
            if name in self.shorthand:
                body = check_size(substitute([body], found)[0])
            elif name in self.kept:
                body = found[f"{name}_star"] = symbol(name)
            found[name] = body
            if not body.symbols.isdisjoint(starred) and f"{name}_star" not in own:
                found.setdefault(f"{name}_star", substitute([body], starred)[0])
        return found

    @cached_property
    def scope(self) -> Scope:
        model = self.model
        constant = [*model.parameters, *self.stars.values()]
        return scope_of(model.structure.strata, constant, [*model.compartments, *self.bodies])

    def written_out(self, expr: Expr) -> Expr:
        return substitute([expr], self.bodies)[0]

    def unknown(self, expr: Expr) -> list[str]:
        """Its names, and those in the shorthand that it uses, that nothing defines."""
        symbols = self.written_out(expr).symbols
        return sorted(n for n in symbols if not n.startswith("<") and not self.scope.find(n))

    def varies(self, expr: Expr) -> bool:
        """Whether it depends on the state."""
        return not self.written_out(expr).symbols.isdisjoint([*self.stars, *self.stars.values()])


@dataclass(frozen=True)
class ClaimedValue:
    text: str
    written: Expr
    span: tuple[float, float] | None = None
    """For a number, what rounds to it; for ``[low, high]``, that. None for a formula and for 0."""

    def admits(self, actual: float) -> bool:
        low, high = self.span or (0.0, 0.0)
        slack = 1e-9 * max(abs(low), abs(high))
        return low - slack <= actual <= high + slack
