"""The flows that an arrow with indices stands for."""

from collections.abc import Sequence

from denguekit.expr.tokens import ExpressionError
from denguekit.model.strata.families import Strata
from denguekit.model.strata.indices import At
from denguekit.model.strata.subscripts import read_reference

Arrow = tuple[tuple[str, ...], At]
"""Its ends, and the label of each index."""


def arrows(strata: Strata, sides: Sequence[str], *, bare: bool) -> list[Arrow] | None:
    """The ends of each, where both exist and differ. None if the arrow has no family.

    With ``bare``, a family may lack its subscripts, and keeps its name.
    """
    references = [read_reference(side.strip()) for side in sides]
    families = [strata.family(reference.name) for reference in references]
    for (name, subscripts), family in zip(references, families, strict=True):
        if subscripts.terms and not family:
            fix = "check its spelling, and declare it with them under compartments"
            what = f"{name} is not a compartment with subscripts"
            raise ExpressionError(what, fix, code="unknown-name")
        if family and family.section != "compartments":
            fix = "name one at each end"
            raise ExpressionError(f"{name} is not a compartment", fix, code="unknown-name")
        if family and not subscripts.terms and not bare:
            raise ExpressionError(f"{name} has several strata", f"write {family}", code="ambiguous")
    if len(sides) != 2 or not any(families):
        return None
    parts = [reference.subscripts for reference in references]
    expanded = []
    for at in strata.indices.run(strata.indices.unbound(parts, {}), parts, {}):
        ends = [
            family.members.get(strata.labels(family, subscripts, at) or ())
            if family and subscripts.terms
            else (family.name if family else name)
            for (name, subscripts), family in zip(references, families, strict=True)
        ]
        if None not in ends and (bare or ends[0] != ends[1]):
            expanded.append((tuple(map(str, ends)), at))
    if not expanded:
        what = "the two ends are never different compartments"
        raise ExpressionError(what, "check the subscripts of both ends", code="bad-value")
    return expanded


def expanded_arrows(strata: Strata, sides: Sequence[str]) -> list[str] | None:
    """Each ordinary arrow. Bare names with the same strata are paired. None without a family."""
    families = [strata.family(side.strip()) for side in sides]
    if len({family.axes for family in families if family}) == 1:
        indices = next(family.indices for family in families if family)
        pairs = zip(families, sides, strict=True)
        sides = [family.spelled(indices) if family else side for family, side in pairs]
    expanded = arrows(strata, sides, bare=False)
    return None if expanded is None else [" -> ".join(ends) for ends, _ in expanded]
