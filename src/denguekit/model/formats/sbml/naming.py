"""Choose the names of the model file, and clear away the copies that COPASI makes."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from denguekit.expr.nodes import ONE, PI, TIME, Expr, symbol
from denguekit.expr.tokens import is_name, name_key
from denguekit.model import limits
from denguekit.model.formats.sbml.contents import Contents, Quantity

_COPY = re.compile(r"(?:ModelValue|Metabolite|Compartment)_\d+")
_COPY_LABEL = "Initial for "


class SBMLNames:
    def __init__(
        self, contents: Contents, moving: Collection[str], original: Mapping[str, str]
    ) -> None:
        """``original`` has the names that ids had before they were exported."""
        self.taken: set[str] = set()
        self.plain: dict[str, Expr] = {}
        """What to write for the ids that get no name."""
        self.of: dict[str, str] = {}
        self.now: dict[str, Expr] = {}
        """For a parameter that events switch, the definition that has its value at time t."""
        quantities = contents.quantities
        if contents.triggers or any(TIME.name in own.symbols for own in contents.formulas()):
            self.taken.add("t")
        for key, own in quantities.items():
            if key not in moving and (stands_for := _stands_for(key, own, moving, quantities)):
                self.plain[key] = stands_for
        named = {key: own for key, own in quantities.items() if key not in self.plain}
        # A name goes first to the id that is spelt so, and a local one keeps it only if alone.
        wishes = {key: (original.get(key, ""), *_wishes(key, own)) for key, own in named.items()}
        uses = Counter(own.wanted[0] for own in named.values())
        for key in sorted(named, key=lambda key: (wishes[key][0] or wishes[key][1]) != key):
            is_shared = "." in key and uses[named[key].wanted[0]] > 1
            self.of[key] = self.fresh(*wishes[key][2 * is_shared :])
        if self.of.get("t", "t") != "t":
            contents.notes.append(f"The id t is called {self.of['t']} here, as t is the time.")
        for key, own in named.items():
            if _is_copy(key, own) and own.start and own.start.formula is PI and "pi" in named:
                contents.notes.append(
                    f"{key} ({self.of[key]} here) is set on line {own.line} to the constant "
                    "3.14159, and not to the file's parameter pi. That may be a slip."
                )

    def fresh(self, *wishes: str) -> str:
        """The first that is free, or else the last with a number."""
        valid = [wish[: limits.NAME_LENGTH] for wish in wishes if is_name(wish)] or ["x"]
        name, count = next((n for n in valid if name_key(n) not in self.taken), ""), 0
        while not name or name_key(name) in self.taken:
            count += 1
            name = f"{valid[-1][: limits.NAME_LENGTH - 10]}_{count}"
        self.taken.add(name_key(name))
        return name


def _is_copy(key: str, own: Quantity) -> bool:
    return bool(_COPY.fullmatch(key)) and own.label.startswith(_COPY_LABEL)


def _wishes(key: str, own: Quantity) -> tuple[str, ...]:
    if _is_copy(key, own):
        return "initial_" + re.sub(r"\W+", "_", own.label.removeprefix(_COPY_LABEL)), key
    return own.wanted


def _stands_for(
    key: str, own: Quantity, moving: Collection[str], quantities: Mapping[str, Quantity]
) -> Expr | None:
    """A size of 1, a plain stoichiometry, or a copy of a constant: none needs a name."""
    if own.rule or not own.start:
        return None
    formula = own.start.formula
    if own.kind == "compartment":
        return ONE if formula is ONE else None
    if own.kind == "stoichiometry":
        return formula if formula.is_number else None
    other = quantities.get(formula.name) if formula.op == "symbol" else None
    if other and _is_copy(key, own) and formula.name not in moving:
        return None if _is_copy(formula.name, other) else symbol(formula.name)
    return None
