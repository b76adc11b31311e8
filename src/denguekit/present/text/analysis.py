"""What is shown of an analysis: the findings first, then how they come about."""

from collections.abc import Iterator, Mapping, Sequence

from denguekit.analysis.algebra.abbreviations import Table
from denguekit.analysis.equilibria.results import RouthHurwitz
from denguekit.analysis.r0.results import R0
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Heading, Lines, Paragraph, assignments
from denguekit.present.text import model as shown_model
from denguekit.present.text.periodic import METHOD, cycle, seasons
from denguekit.theorems.results import (
    Analysis,
    Equilibrium,
    Finding,
    GlobalStability,
    WellPosedness,
)

_MOST_ROWS = 16
"""Larger matrices and polynomials are left to the JSON."""
_MOST_DETAILED = 8
VERDICTS = {True: "stable", False: "unstable", None: "undecided"}
_IN_JSON = "in the JSON output (--json)"


def describe(result: Analysis) -> Iterator[Block]:
    yield from summary(result)
    yield from details(result)


def labels(result: Analysis) -> list[str]:
    """A name for each equilibrium, numbered where there are several of a kind."""
    kinds = [state.kind for state in result.equilibria]
    return [
        f"{kind} {kinds[: position + 1].count(kind)}" if kinds.count(kind) > 1 else kind
        for position, kind in enumerate(kinds)
    ]


def summary(result: Analysis) -> Iterator[Block]:
    yield from shown_model.heading(result.model)
    yield from _reproduction(result)
    yield Heading("Equilibria")
    yield from state_table(result)


def state_table(result: Analysis, most: int | None = None) -> Iterator[Block]:
    if result.r0 and result.r0.periodic:
        yield from cycle(result.r0.periodic)
        return
    states = result.equilibria[:most]
    if states:
        rows = [
            [name, *(significant(e.state[name]) if name in e.state else "grows" for e in states)]
            for name in result.model.compartments
        ]
        yield Grid(
            ["", *labels(result)[:most]],
            [
                *rows,
                *(_without_disease(states) if len(lasting_states(result)) > 1 else ()),
                ["locally", *(VERDICTS[e.stable] for e in states)],
                ["global stability", *(e.global_stability.verdict for e in states)],
            ],
        )
    none = (
        "" if any(e.kind == "endemic" for e in result.equilibria) else "There is no endemic state. "
    )
    if result.complete:
        yield Paragraph(f"{none}Exact elimination shows that the list is complete.")
    else:
        yield Paragraph("The list may be incomplete." if states else "None was found.")


def _without_disease(states: Sequence[Equilibrium]) -> list[list[str]]:
    verdicts = (VERDICTS[e.stable_without_disease] * (e.kind != "endemic") for e in states)
    sizes = ("" if e.r0 is None else significant(e.r0) for e in states)
    return [["without disease", *verdicts], ["R0", *sizes]]


def lasting_states(result: Analysis) -> dict[str, Equilibrium]:
    """The disease-free states that are stable while nobody is infected."""
    pairs = zip(labels(result), result.equilibria, strict=True)
    return {label: state for label, state in pairs if state.stable_without_disease}


def other_states(result: Analysis) -> Iterator[Paragraph]:
    """How R0 changes from the first disease-free state to the others that last."""
    lasting = lasting_states(result)
    if not (result.r0 and result.r0.value and len(lasting) > 1):
        return
    first, changes = result.equilibria[0], []
    for label, state in list(lasting.items())[:_MOST_DETAILED]:
        if state is not first and state.r0 is not None:
            share = state.r0 / result.r0.value - 1
            change = f"{significant(100 * abs(share), 4)} % {'lower' if share < 0 else 'higher'}"
            own = [name for name, x in state.state.items() if x and not first.state.get(name)]
            mark = f", with {listing(own, 4)}," * bool(own)
            changes.append(
                f"At {label.replace(' ', ' state ')}{mark} R0 is "
                f"{significant(state.r0)}, {change if abs(share) > 1e-9 else 'the same'}."
            )
    yield Paragraph(
        f"Without the disease, {len(lasting)} states are stable, and the start decides between "
        f"them. R0 is given at disease-free state 1. {' '.join(changes)}"
    )


def strains(r0: R0) -> Iterator[Block]:
    if r0.strains:
        rows = [[s.name, significant(s.value), listing(s.infected, 6)] for s in r0.strains]
        yield Grid(["strain or place", "R0", "through"], rows[: 4 * _MOST_ROWS], numeric=False)
        more = f" All {len(rows)} are {_IN_JSON}." * (len(rows) > 4 * _MOST_ROWS)
        yield Paragraph(f"Each spreads on its own, and R0 is the largest.{more}")


def _reproduction(result: Analysis) -> Iterator[Block]:
    r0 = result.r0
    if r0 is None:
        yield Heading("No R0")
        yield from (Paragraph(text) for text in result.warnings if "no R0" in text)
        return
    yield Heading(f"{'Periodic ' * bool(r0.periodic)}R0 = {significant(r0.value)}")
    if r0.compact:
        yield assignments({"R0": r0.compact}, r0.where)
    outlook = "grow into an outbreak" if r0.value > 1 else "die out"
    stable = result.equilibria[0].stable if result.equilibria else None
    if r0.periodic:
        yield from seasons(r0.value, r0.periodic, result.model.time_unit)
    elif r0.value > 1 + 1e-9 or (0 < r0.value < 1 - 1e-9 and stable is not False):
        yield Paragraph(f"A few cases among the disease-free population {outlook}.")
    yield from other_states(result)
    yield from strains(r0)
    yield from type_numbers(result.type_reproduction)
    known = [(name, x) for name, x in result.elasticities.items() if x]
    if known:
        rows = [[name, f"{x:+.4g}"] for name, x in known[:_MOST_ROWS]]
        yield Grid(["parameter", "% change in R0 for a rise of 1 %"], rows)
    if len(known) > _MOST_ROWS:
        yield Paragraph(f"These are the {_MOST_ROWS} largest. All {len(known)} are {_IN_JSON}.")
    yield from direction(result)


def type_numbers(numbers: Mapping[str, float | None]) -> Iterator[Block]:
    if not numbers:
        return
    rows = [[name, "infinite" if x is None else significant(x)] for name, x in numbers.items()]
    yield Grid(["population", "type reproduction number T"], rows)
    yield Paragraph(
        "R0 is the growth per transmission; T counts a whole cycle back to one population, so "
        "control aimed at that population must stop 1 - 1/T of its infections, not 1 - 1/R0."
        + " Where T is infinite, no such control is enough: the others sustain the disease."
        * (None in numbers.values())
    )


def direction(result: Analysis) -> Iterator[Block]:
    if (found := result.bifurcation) and found.direction:
        along = found.parameter or "a factor on all new infections"
        meaning = "no" if found.direction == "forward" else "an unstable"
        yield Paragraph(
            f"R0 is 1 when {along} is {significant(found.at)}. The bifurcation is {found.direction} "
            f"(the centre-manifold coefficients are {significant(found.a, 4)} and "
            f"{significant(found.b, 4)}): just below it, {meaning} endemic state lies near the "
            "disease-free one."
        )


def details(result: Analysis) -> Iterator[Block]:
    if result.model.structure.recovered:
        yield Heading("Flows recovered from the equations")
        yield from shown_model.flows(result.model)
    yield from _well_posedness(result.well_posedness)
    if result.r0:
        yield from _next_generation(result.r0)
    if result.jacobian and len(result.variables) <= _MOST_ROWS:
        yield Heading("Jacobian")
        yield Lines(_entries("J", result.jacobian))
    yield from conserved(result)
    for label, state in list(zip(labels(result), result.equilibria, strict=True))[:_MOST_DETAILED]:
        yield Heading(f"{label.capitalize()}: {VERDICTS[state.stable]}")
        yield from _equilibrium(state, result.variables)
        yield from _global_stability(state.global_stability)
    if len(result.equilibria) > _MOST_DETAILED:
        yield Paragraph(f"The details of the other states are {_IN_JSON}.")


def conserved(result: Analysis) -> Iterator[Block]:
    if result.conserved:
        totals = "; ".join(f"{text} = {significant(x)}" for text, x in result.conserved.items())
        yield Paragraph(f"Conserved: {totals}. The zero eigenvalue of each total is set aside.")


def _well_posedness(posed: WellPosedness) -> Iterator[Block]:
    yield Heading("Well-posedness")
    for name, finding in properties(posed).items():
        yield Paragraph(f"{name}: {finding.verdict}. {finding.argument}")
    yield from invariant_region(posed)


def properties(posed: WellPosedness) -> dict[str, Finding]:
    return {
        "Uniqueness": posed.uniqueness,
        "Positivity": posed.positivity,
        "Boundedness": posed.boundedness,
    }


def invariant_region(posed: WellPosedness) -> Iterator[Block]:
    rows = [
        [text, significant(limits.lower), "" if limits.upper is None else significant(limits.upper)]
        for text, limits in posed.region.items()
    ]
    if rows:
        yield Grid(["invariant region", "from", "to"], rows[:_MOST_ROWS])


def _global_stability(found: GlobalStability) -> Iterator[Block]:
    yield from map(Paragraph, global_verdict(found))
    yield from (Paragraph(f"{number}. {line}") for number, line in enumerate(found.proof, 1))


def global_verdict(found: GlobalStability) -> Iterator[str]:
    scope = f" for {found.scope}" if found.scope else ""
    yield f"Global stability is {found.verdict}{scope}: {found.reason}."
    if found.witness and (start := found.witness.get("start")):
        yield f"That start is {listing(f'{n} = {significant(x)}' for n, x in start.items())}."


def _next_generation(r0: R0) -> Iterator[Block]:
    yield Heading("Next-generation matrix")
    yield Paragraph(
        f"{METHOD} X_star is the value of X on that solution, and the tables are means."
        if r0.periodic
        else "R0 is the spectral radius of F V^-1. F holds the new infections and V the other "
        "transitions, at the first disease-free state (X_star is the value of X there)."
    )
    if len(r0.infected) > _MOST_ROWS:
        yield Paragraph(f"F and V have {len(r0.infected)} rows, and are {_IN_JSON}.")
        return
    yield Lines([*_entries("F", r0.F_formula), *_entries("V", r0.V_formula)])
    yield _matrix("F", r0.F, r0.infected)
    yield _matrix("V", r0.V, r0.infected)


def _entries(letter: str, table: Table) -> list[str]:
    lines = []
    for row, entries in table.items():
        columns: dict[str, list[str]] = {}
        for column, text in entries.items():
            columns.setdefault(text, []).append(column)
        lines += [
            f"{letter}[{row}, {' | '.join(names)}] = {text}" for text, names in columns.items()
        ]
    return lines


def _matrix(corner: str, matrix: Array, names: Sequence[str]) -> Grid:
    rows = [
        [name, *(significant(x, 4) for x in row)] for name, row in zip(names, matrix, strict=True)
    ]
    return Grid([corner, *names], rows)


def state_formulas(state: Equilibrium) -> Iterator[Block]:
    present = {f"{name}_star": text for name, text in (state.compact or {}).items() if text != "0"}
    if present:
        yield assignments(present, state.where)


def _equilibrium(state: Equilibrium, variables: Sequence[str]) -> Iterator[Block]:
    yield from state_formulas(state)
    small = len(variables) <= _MOST_ROWS
    if small:
        yield _matrix("Jacobian", state.jacobian, variables)
    if state.routh_hurwitz is None:
        return
    upper = (_complex(value) for value in state.eigenvalues if value.imag >= 0)
    yield Paragraph(f"Eigenvalues: {listing(upper, _MOST_ROWS) or 'none'}.")
    if state.stable is None:
        yield Paragraph("The largest real part is zero, so the eigenvalues do not decide.")
    if small and state.eigenvalues:
        yield from routh_hurwitz(state.routh_hurwitz)
    else:
        outcome = "all hold" if state.routh_hurwitz.holds else "do not all hold"
        yield Paragraph(
            f"The Routh-Hurwitz conditions {outcome}. They and the Jacobian are {_IN_JSON}."
        )


def _complex(value: complex) -> str:
    real = significant(value.real, 6)
    return f"{real} +/- {significant(value.imag, 6)}i" if value.imag else real


def routh_hurwitz(test: RouthHurwitz) -> Iterator[Block]:
    degree = len(test.coefficients) - 1
    powers = [{0: "", 1: "x"}.get(n, f"x^{n}") for n in range(degree, -1, -1)]
    terms = (
        f" {'-' if value < 0 else '+'} {significant(abs(value), 5)}{'*' if power else ''}{power}"
        for value, power in zip(test.coefficients[1:], powers[1:], strict=True)
    )
    yield Paragraph(f"Characteristic polynomial: {powers[0]}{''.join(terms)}.")
    failing = [condition.name for condition in test.conditions if not condition.holds]
    verdict = f"It fails for {listing(failing)}." if failing else "All are."
    determinants = [
        f"{c.name} = {significant(c.value, 5)}" for c in test.conditions if c.name[0] == "D"
    ]
    values = f" ({', '.join(determinants)})" if determinants else ""
    yield Paragraph(
        f"Routh-Hurwitz: each coefficient a1 to a{degree} and each Hurwitz determinant{values} "
        f"must be positive. {verdict}"
    )
