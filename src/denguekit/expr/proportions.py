"""Add up the proportions into which a flow was split, for display."""

from collections.abc import Sequence

from denguekit.expr.nodes import ONE, Expr, fold, rebuild

_MOST_TERMS = 40


def proportions_joined(roots: Sequence[Expr]) -> list[Expr]:
    """``(1 - p)*sigma + p*sigma`` is ``sigma``."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "add" and len(args) <= _MOST_TERMS:
            while _join_one(args):
                pass
        return rebuild(node, args)

    return fold(roots, visit)


def _join_one(terms: list[Expr]) -> bool:
    for position, term in enumerate(terms):
        for complement in (f for f in term.factors if f.op == "add" and ONE in f.args):
            total = term / complement
            wanted = [(-part * total).factors for part in complement.args if part is not ONE]
            others = [
                next((i for i, t in enumerate(terms) if {*t.factors} == {*factors}), position)
                for factors in wanted
            ]
            if others and position not in others and len({*others}) == len(others):
                terms[position] = total
                terms[:] = (t for i, t in enumerate(terms) if i not in others)
                return True
    return False
