"""Explain a wrong number or formula, and say what its author probably meant."""

from collections.abc import Iterator, Sequence

from denguekit.claims.judges.comparison import ClaimComparison, ValueComparison, compare
from denguekit.claims.judges.likely_errors import likely_error
from denguekit.claims.judges.quantities import ClaimQuantities
from denguekit.claims.names import R0, ClaimedEquality, ClaimNames
from denguekit.claims.search.model_at_point import ModelAtPoint

_KEY = "'convention: host-to-host'"
_Comparisons = Sequence[ClaimComparison]


def explain(
    wrong: ValueComparison,
    opening: str,
    quantities: ClaimQuantities,
    comparison: ClaimComparison,
    typical: _Comparisons,
) -> Iterator[str]:
    """Sentences about one wrong part of a comparison. ``typical`` has others, at random values."""
    names, equality = quantities.names, wrong.equality
    if undefined := names.undefined_text(equality.claimed.written):
        yield f"In the formula for {equality.label}, {undefined}."
    else:
        yield f"{opening}, {wrong}."
    if formula := quantities.true_formula(equality):
        yield formula
    if equality.claimed.interval:
        hint = _other_convention(equality, names, [comparison]) or _truncation(wrong)
    else:
        index = list(quantities.equalities).index(equality)
        hint = _other_convention(equality, names, typical) or _edit(index, equality, names, typical)
    if hint:
        yield hint


def _uses_r0(equality: ClaimedEquality, names: ClaimNames) -> bool:
    claimed = names.expand(equality.claimed.written)
    return equality.quantity is names.r0 or R0.name in claimed.symbols


def _other_convention(
    equality: ClaimedEquality, names: ClaimNames, comparisons: _Comparisons
) -> str:
    """A hint, if the claim is correct with the other meaning of R0."""
    if not comparisons or not _uses_r0(equality, names):
        return ""
    other, is_r0 = names.with_other_convention(), equality.quantity is names.r0
    changed = [equality._replace(quantity=other.r0) if is_r0 else equality]
    if any(compare(changed, other, c.symbol_values, c.state).wrong for c in comparisons):
        return ""
    if names.is_host_to_host:
        return f"It is correct for the next-generation R0: remove {_KEY}."
    if is_r0:
        return (
            "The claim gives the square of R0, which is the number from host to host. That is a "
            f"convention, not an error: add {_KEY}."
        )
    return f"It is correct if R0 stands for the square of R0. If the paper means that, add {_KEY}."


def _edit(index: int, equality: ClaimedEquality, names: ClaimNames, typical: _Comparisons) -> str:
    """One edit that corrects the formula, if necessary with the other meaning of R0."""
    written, is_r0 = equality.claimed.written, equality.quantity is names.r0
    points = [comparison.symbol_values for comparison in typical]
    actual = [comparison.parts[index].actual for comparison in typical]
    if is_r0:  # the formula for R0 cannot be corrected by using R0
        points = [{name: x for name, x in point.items() if name != R0.name} for point in points]
    hint = likely_error(written, names, points, actual)
    if hint or not _uses_r0(equality, names):
        return hint
    if is_r0:
        actual = [x ** (0.5 if names.is_host_to_host else 2) for x in actual]
    if not (hint := likely_error(written, names.with_other_convention(), points, actual)):
        return ""
    if names.is_host_to_host:
        return f"{hint} It is then correct if R0 means the next-generation R0: remove {_KEY}."
    return f"{hint} It is then correct if R0 means the number from host to host: add {_KEY}."


def _truncation(wrong: ValueComparison) -> str:
    claimed = wrong.equality.claimed
    if not claimed.interval or claimed.is_range:
        return ""
    last_digit = claimed.interval[1] - claimed.interval[0]
    if 0 < abs(wrong.actual) - abs(wrong.claimed) < last_digit:
        return "The last digit may have been cut off instead of rounded."
    return ""


def untied_totals(given: ModelAtPoint, sample: ModelAtPoint) -> Iterator[str]:
    """Hints on a parameter that is meant as a conserved total, but is not used at t = 0."""
    for total, size in given.system.conserved.items():
        for name, value in given.model.parameters.items():
            if value == size == sample.system.conserved.get(total) != sample.model.parameters[name]:
                yield (
                    f"{name} equals {total} only at the given values. Write the initial conditions "
                    f"in terms of {name}, or fix it with 'set:'."
                )
