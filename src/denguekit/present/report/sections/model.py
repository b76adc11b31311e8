"""The sections that state the model, and the one that lets a reader repeat the work."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from denguekit import __version__
from denguekit.claims.file.read import PACKAGE
from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.expr.nodes import Expr, rebuild, replace, symbol
from denguekit.expr.shares import rejoined
from denguekit.expr.text import to_text
from denguekit.model.command import command_line, settings
from denguekit.model.load import built_in_files
from denguekit.model.model import Model
from denguekit.present.document import Grid, Heading, Lines, Paragraph, assignments, verbatim
from denguekit.present.report.blocks import BulletList, Diagram, Part
from denguekit.present.report.computed.study import Study

MOST_ROWS = 60
_MOST_EQUATIONS = 120


def flow_diagram(study: Study) -> Iterator[Part]:
    from denguekit.present.flow_diagram import flow_key, flow_svg

    if study.drawn:
        caption = (
            "The compartments, with the infected shaded. An arrow that leaves one shows its rate "
            "per capita, and any dashed line leads from the infectious to the infections that "
            "they cause."
        )
        yield Diagram(flow_svg(study.model), caption)
        if rows := [[label, to_text(rate)] for label, rate in flow_key(study.model)]:
            yield from capped(Grid(["arrow", "whole rate"], rows, numeric=False), "the model file")


def capped(grid: Grid, elsewhere: str) -> Iterator[Part]:
    """The first rows of a table, without its empty columns."""
    rows = grid.rows[:MOST_ROWS]
    kept = [column for column in range(len(grid.header)) if any(row[column] for row in rows)]
    header, *cells = ([row[column] for column in kept] for row in (grid.header, *rows))
    yield Grid(header, cells, grid.numeric)
    if len(grid.rows) > MOST_ROWS:
        yield Paragraph(f"The other {len(grid.rows) - MOST_ROWS} rows are in {elsewhere}.")


def equations(study: Study) -> Iterator[Part]:
    model, structure = study.model, study.model.structure
    groups = (f"{verbatim(n)} ({listing(m)})" for n, m in model.populations.items())
    several = len(model.populations) > 1
    text = f"Time is in {model.time_unit}s. The population{'s are' if several else ' is'} "
    text += f"{listing(groups, 6)}."
    if model.infected:
        text += f" The infected compartments are {listing(model.infected)}."
    yield Paragraph(text)
    slopes = structure.balances(tuple(flow.rate for flow in structure.flows))
    shown = list(slopes.items())[:_MOST_EQUATIONS]
    where = dict(list(_definitions(model))[:_MOST_EQUATIONS])
    yield assignments({f"{name}'": to_text(*rejoined([x])) for name, x in shown}, where)
    if max(len(slopes), len(structure.definitions)) > _MOST_EQUATIONS:
        yield Paragraph("The other equations and definitions are in the model file, at the end.")
    new = [f"{a} -> {b}" if a else f"the inflow to {b}" for a, b in _new_infections(model)]
    if new:
        found = " The flows were recovered from the equations in the file." * structure.recovered
        yield Paragraph(f"New infections are {listing(new)}.{found}")


def _new_infections(model: Model) -> Sequence[tuple[str | None, str | None]]:
    structure = model.structure
    ends = dict.fromkeys(flow.ends for flow in structure.flows)
    return [pair for pair in ends if pair in structure.new_infections]


def _definitions(model: Model) -> Iterator[tuple[str, str]]:
    """Each in terms of the others again, since the model keeps them written out."""
    definitions = model.structure.definitions
    named: dict[Expr, Expr] = {
        b: symbol(n) for n, b in reversed(list(definitions.items())) if b.args
    }
    for name, body in definitions.items():
        yield name, to_text(rebuild(body, replace(body.args, named)))


def parameters(study: Study) -> Iterator[Part]:
    model = study.model
    rows = []
    for name, known in model.structure.parameters.items():
        plausible = " to ".join(map(significant, known.range or ()))
        about, unit, source = map(verbatim, (known.about, known.unit, known.source))
        rows.append([name, about, _value(model, name), unit, plausible, source])
    if rows:
        header = ["", "meaning", "value", "unit", "plausible range", "source"]
        yield from capped(Grid(header, rows, numeric=False), "the model file")
    starts = [f"{name} = {significant(value)}" for name, value in model.initial.items()]
    yield Paragraph(f"At t = 0, {listing(starts, MOST_ROWS)}.")


def _value(model: Model, name: str) -> str:
    formula, value = model.settings[name].formula, significant(model.parameters[name])
    return f"{to_text(formula)} = {value}" if formula.symbols and formula.size < 20 else value


def variant(model: Model) -> str:
    """How the values differ from the file's, for under the title."""
    presets = [f"preset {name}" for name in model.provenance.presets]
    changes = [*presets, *(text.replace("=", " = ", 1) for text in settings(model))]
    return f"With {', '.join(changes)}" if changes else ""


def cautions(study: Study) -> Iterator[Part]:
    if warnings := [*map(verbatim, study.fit.warnings if study.fit else ()), *study.warnings]:
        yield BulletList(warnings[:MOST_ROWS])


def _portable(origin: str, is_built_in: bool) -> str:
    """What names a file on a command line. Folders are left out, as they are the author's."""
    name = PurePath(origin).name
    return name if is_built_in or ("." in name and not name.startswith("-")) else f"./{name}"


def reproduction(study: Study) -> Iterator[Part]:
    model = study.model
    name = _portable(model.structure.origin, model.provenance.built_in)
    if model.provenance.imported:  # what follows is its translation
        name = _portable(f"{PurePath(name).stem}.yaml", False)
    words = ["report", name] if study.drawn else ["export", name, "--to", "latex"]
    if claims := study.claims:
        words += "--claims", _portable(claims._origin, claims._origin in built_in_files(PACKAGE))
    if study.scenarios:
        words += "--scenarios", _portable(study.scenarios._origin, False)
    need = "" if model.provenance.built_in else f", with the file below as {verbatim(name)}"
    yield Paragraph(f"This was made by denguekit {__version__}. To make it again{need}:")
    yield Lines([command_line([*words, *study.fit_flags], model)])
    if study.fit and not (model.provenance.fit or study.fit_flags):
        yield Paragraph(
            "For the fit, add “--cases” with its file of counts, and its choices of series, dates, "
            f"population and priors. Its seed was {study.fit.seed}."
        )
    if model.provenance.text:
        yield Heading("The model file")
        yield Lines(model.provenance.text.rstrip().split("\n"))
