"""Write derived formulas in terms of the model's definitions."""

from collections.abc import Iterable, Mapping

from denguekit.expr.nodes import Expr, fold, rebuild, replace, symbol
from denguekit.expr.text import to_text


class FormulaWriter:
    def __init__(self, shorthand: Mapping[str, Expr], declared: Iterable[str]) -> None:
        """Only ``declared`` names are introduced. Others stay where a formula already has them."""
        self._shorthand, self._used, names = shorthand, set[str](), set(declared)
        self._names = {b: symbol(name) for name, b in shorthand.items() if b.args and name in names}
        products = (body for body in self._names if body.op == "mul" and body.coefficient == 1)
        longest_first = sorted(products, key=lambda body: -body.size)
        self._products = {self._opened(body): self._names[body] for body in longest_first}

    def __call__(self, expr: Expr) -> str:
        return self._text(fold([expr], self._shortened)[0])

    def used(self) -> dict[str, str]:
        """The definitions that the formulas written so far need."""
        texts: dict[str, str] = {}
        while waiting := self._used - texts.keys():
            texts |= {name: self._text(self._opened(self._shorthand[name])) for name in waiting}
        return {name: texts[name] for name in self._shorthand if name in texts}

    def _text(self, short: Expr) -> str:
        self._used |= short.symbols & self._shorthand.keys()
        return to_text(short)

    def _opened(self, body: Expr) -> Expr:
        return rebuild(body, replace(body.args, self._names))

    def _shortened(self, node: Expr, args: list[Expr]) -> Expr:
        short = self._names.get(node) or rebuild(node, args)
        for product, name in self._products.items() if short.op == "mul" else ():
            have = dict(factor.base_and_exponent for factor in short.factors)
            needs = (factor.base_and_exponent for factor in product.factors)
            if all(have.get(base, 0) / exponent >= 1 for base, exponent in needs):
                short = name * short / product
        return short
