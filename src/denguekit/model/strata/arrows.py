"""The flows that an arrow with indices stands for."""

from collections.abc import Collection, Sequence

from denguekit.expr.tokens import ExpressionError
from denguekit.model.parts import Ends
from denguekit.model.strata.families import Strata
from denguekit.model.strata.indices import At
from denguekit.model.strata.subscripts import read_reference


def arrows(
    strata: Strata, sides: Sequence[str], *, bare: bool
) -> list[tuple[tuple[str, ...], At]] | None:
    """The ends of each, where both exist and differ. None if the arrow has no family.

    With ``bare``, a family may lack its subscripts, and keeps its name.
    """
    references = [read_reference(side.strip()) for side in sides]
    families = [strata.family(reference.name) for reference in references]
    for (name, subscripts), family in zip(references, families, strict=True):
        if subscripts.terms and not family:
            fix = "check its spelling, and declare it with them under compartments"
            raise ExpressionError(f"{name} is no compartment with subscripts", fix)
        if family and family.section != "compartments":
            raise ExpressionError(f"{name} is not a compartment", "name one at each end")
        if family and not subscripts.terms and not bare:
            raise ExpressionError(f"{name} has many strata", f"write {family}")
    if len(sides) != 2 or not any(families):
        return None
    parts = [reference.subscripts for reference in references]
    found = []
    for at in strata.indices.run(strata.indices.free(parts, {}), parts, {}):
        ends = [
            family.members.get(strata.labels(family, subscripts, at) or ())
            if family and subscripts.terms
            else (family.name if family else name)
            for (name, subscripts), family in zip(references, families, strict=True)
        ]
        if None not in ends and (bare or ends[0] != ends[1]):
            found.append((tuple(map(str, ends)), at))
    if not found:
        raise ExpressionError("no two different compartments", "check the subscripts of both ends")
    return found


def moves(strata: Strata, sides: Sequence[str]) -> list[str] | None:
    """Each ordinary arrow. Bare names with the same strata pair off. None if it has no family."""
    families = [strata.family(side.strip()) for side in sides]
    if len({family.axes for family in families if family}) == 1:
        indices = next(family.indices for family in families if family)
        pairs = zip(families, sides, strict=True)
        sides = [family.spelled(indices) if family else side for family, side in pairs]
    found = arrows(strata, sides, bare=False)
    return None if found is None else [" -> ".join(ends) for ends, _ in found]


def matching(
    strata: Strata, sides: Sequence[str], flows: Collection[Ends]
) -> frozenset[Ends] | None:
    """The model's flows that an arrow names. None if it has no family."""
    if (found := arrows(strata, sides, bare=True)) is None:
        return None
    wanted = {tuple("" if end in ("∅", "0") else end for end in ends) for ends, _ in found}

    def spellings(name: str | None) -> list[str]:
        home = strata.homes.get(name or "")
        return [name or "", *([home[0].name] if home else [])]

    return frozenset(
        (source, target)
        for source, target in flows
        if any((a, b) in wanted for a in spellings(source) for b in spellings(target))
    )
