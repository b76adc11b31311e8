"""The sections on R0: how it is derived, and what it is most sensitive to."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from denguekit.analysis.algebra.budget import Budget, GaveUp
from denguekit.analysis.algebra.radius import generation_matrix
from denguekit.analysis.algebra.ring import Ring
from denguekit.analysis.algebra.tidy import Tidier
from denguekit.analysis.formulas import Shortened, shorten, star_name
from denguekit.analysis.reproduction import Matrices
from denguekit.analysis.results import R0, Analysis, Table
from denguekit.analysis.state_formulas import check_formulas
from denguekit.errors import listing
from denguekit.frozen import Array
from denguekit.model.expr.nodes import ZERO, Expr, number, substitute
from denguekit.model.expr.parse import parse
from denguekit.model.expr.text import to_text
from denguekit.model.expr.tokens import ExpressionError
from denguekit.model.model import Model
from denguekit.present import analysis as wording
from denguekit.present.document import Grid, Paragraph, assignments, figure, verbatim
from denguekit.present.maths.names import NEXT_GENERATION
from denguekit.present.report import pictures
from denguekit.present.report.blocks import Matrix, Part
from denguekit.present.report.definition import capped
from denguekit.present.report.study import Study

IN_JSON = "the output of “denguekit analyze --json”"
MOST_MATRIX_ROWS = 12
_MOST_ENTRIES = 16
_MOST_ELASTICITIES = 20
_SECONDS = 2.0


def reproduction_number(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    if (r0 := analysis.r0) is None:
        yield from no_r0(analysis)
        return
    yield Paragraph(
        f"By the next-generation method, R0 is the spectral radius of {NEXT_GENERATION}. F holds "
        "the rates of new infections and V those of the other transitions, linearised at the "
        f"disease-free state. Their rows and columns are {listing(r0.infected)}, and a star "
        "marks the value of a compartment at that state."
    )
    if len(r0.infected) > MOST_MATRIX_ROWS:
        yield Paragraph(f"The matrices have {len(r0.infected)} rows, and are in {IN_JSON}.")
    else:
        yield from _matrices(analysis, r0)
    if r0.compact:
        yield Paragraph("The spectral radius is")
        yield assignments({"R0": r0.compact}, r0.where)
    yield Paragraph(f"At these values, R0 = {figure(r0.value)}.")
    numbers = list(analysis.type_reproduction.items())[:MOST_MATRIX_ROWS]
    yield from wording.type_numbers({verbatim(name): value for name, value in numbers})
    if len(numbers) < len(analysis.type_reproduction):
        yield Paragraph(f"Those of the other populations are in {IN_JSON}.")


def no_r0(analysis: Analysis) -> Iterator[Part]:
    yield from (Paragraph(text) for text in analysis.warnings if "no R0" in text)


def _matrices(analysis: Analysis, r0: R0) -> Iterator[Part]:
    model = analysis.model
    empty = dict.fromkeys(_always_empty(analysis), ZERO)
    new, moves = (
        _entries(model, table, r0.infected, empty) for table in (r0.F_formula, r0.V_formula)
    )
    size = range(len(r0.infected))
    for name, entries in (("F", new), ("V", moves)):
        yield Matrix(name, [[to_text(entries.get((i, j), ZERO)) for j in size] for i in size])
    generation = Matrices(r0.F, r0.V).generation
    generation[abs(generation) < 1e-14 * generation.max()] = 0
    yield Paragraph("At these values, the next-generation matrix is")
    yield Matrix(NEXT_GENERATION, [[figure(x, 4) for x in row] for row in generation])
    with suppress(GaveUp):
        short = _generation_formulas(model, r0, new, moves, generation)
        yield Paragraph(
            "Only the compartments that new infections enter bear on its spectral radius. Among "
            "those, its entries other than 0 are"
        )
        yield assignments(short.formulas, short.where)


def _always_empty(analysis: Analysis) -> list[str]:
    """Starred names of the compartments that are empty at the disease-free state at any values."""
    formulas, taken = analysis.equilibria[0].formula or {}, _taken(analysis.model)
    return [star_name(name, taken) for name, text in formulas.items() if text == "0"]


def _taken(model: Model) -> set[str]:
    return set(model._structure.scope.names.values())


def _entries(
    model: Model, table: Table, names: Sequence[str], values: Mapping[str, Expr]
) -> dict[tuple[int, int], Expr]:
    try:
        found = {
            (names.index(row), names.index(column)): parse(text, model._structure.scope)[0]
            for row, line in table.items()
            for column, text in line.items()
        }
    except ExpressionError:
        raise GaveUp("an entry of F or V is too long to print") from None
    pairs = zip(found, substitute(list(found.values()), values), strict=True)
    return {key: entry for key, entry in pairs if entry is not ZERO}


def _generation_formulas(
    model: Model,
    r0: R0,
    new: Mapping[tuple[int, int], Expr],
    moves: Mapping[tuple[int, int], Expr],
    generation: Array,
) -> Shortened:
    taken = _taken(model)
    stars = {star_name(name, taken): number(size) for name, size in r0.state.items()}
    values = model._exact_parameters | stars
    entries = Budget(_SECONDS).run(_reduced, new, moves, values)
    if not 0 < len(entries) <= _MOST_ENTRIES:
        raise GaveUp("it has too many entries")
    between = "_" * (len(r0.infected) > 9)
    keys = {f"K_{i + 1}{between}{j + 1}": (i, j) for i, j in sorted(entries)}
    if not taken.isdisjoint(keys):
        raise GaveUp("the model has taken their names")
    formulas = {name: entries[key] for name, key in keys.items()}
    check_formulas(formulas, {name: float(generation[key]) for name, key in keys.items()}, values)
    return shorten(formulas, taken | {*r0.where})


def _reduced(
    new: Mapping[tuple[int, int], Expr],
    moves: Mapping[tuple[int, int], Expr],
    values: Mapping[str, Expr],
) -> Mapping[tuple[int, int], Expr]:
    ring = Ring.around([*new.values(), *moves.values()], [], list(values))
    tidier = Tidier(ring, values)
    new, moves = ({k: tidier.ratio(ring.ratio(x)) for k, x in m.items()} for m in (new, moves))
    return generation_matrix(new, moves, tidier)


def elasticities(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    known = [(name, x) for name, x in analysis.elasticities.items() if x]
    if not known:
        why = "there is no R0" if analysis.r0 is None else "no parameter changes R0 in proportion"
        yield Paragraph(f"There are none, because {why}.")
        return
    ranked = dict(known[:_MOST_ELASTICITIES])
    text = (
        "An elasticity is the change in R0, in per cent, for a rise of 1 % in a parameter. The "
        "disease-free state moves with the parameter."
    )
    if len(known) > len(ranked):
        text += f" These are the {len(ranked)} largest of {len(known)}."
    if idle := [name for name, value in study.model.parameters.items() if not value]:
        text += f" A parameter that is 0 has none, whatever it would do: here, {listing(idle)}."
    yield Paragraph(text)
    about = study.model._structure.parameters
    rows = [[name, verbatim(about[name].about), f"{x:+#.4g}"] for name, x in ranked.items()]
    yield from capped(Grid(["", "meaning", "elasticity"], rows, numeric=False), IN_JSON)

    caption = "The elasticities of R0, the largest first."
    yield from study.plots(caption, lambda: pictures.elasticities(ranked))
