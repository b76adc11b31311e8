"""Run the passes over a model file in order, and freeze the result."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from denguekit.core.errors import InputError, Place, listing, quote
from denguekit.core.notices import Notice
from denguekit.model.formats.yaml import dynamics
from denguekit.model.formats.yaml.events import read_events
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.formats.yaml.quantities import Quantities, read_quantities
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.stratified.expand import expand
from denguekit.model.formats.yaml.tree import Node, Pairs, Text, is_blank, read_tree, shown
from denguekit.model.model import Model
from denguekit.model.parts import TIME_UNITS, Ends, Flow, Structure
from denguekit.model.recovery.flows import recover_flows
from denguekit.model.values import initial_rate_problems, resolve

FORMAT = 1
INFECTED = Place.of_option("infected")
_KEYS = (
    *("format", "title", "source", "time_unit", "compartments", "parameters", "definitions"),
    *("flows", "equations", "infected", "new_infections", "populations", "incidence"),
    *("population_size", "estimate", "presets", "indices", "events"),
)
_EXAMPLE = "start from a copy of a built-in model's file"


def read_model(
    text: str, origin: str, notes: Sequence[Notice] = (), infected: Sequence[str] = ()
) -> Model:
    """The model in a file's text. Any ``infected`` take the place of those in the file."""
    problems = Problems(origin)
    root, lost = read_tree(text, problems)
    return assemble(root, Reader(problems, lost), notes, infected)


def assemble(
    root: Node, reader: Reader, notes: Sequence[Notice] = (), chosen: Sequence[str] = ()
) -> Model:
    """The model in a tree, which may be a whole file or a part of a claims file."""
    problems, origin = reader.problems, reader.problems.origin
    if not isinstance(root, Pairs):
        raise problems.fatal(
            root.line, f"the file holds {shown(root)}, not a model", _EXAMPLE, code="unreadable"
        )
    check_format(root, problems)
    sections = reader.fields(root, "the model", _KEYS)
    sections = {key: node for key, node in sections.items() if not is_blank(node)}
    sections = expand(reader, sections)
    quantities = read_quantities(reader, sections)
    if not quantities.compartments:
        fix = "list them under 'compartments:', each as 'name: initial value'"
        raise problems.fatal(root.line, "the model has no compartments", fix, code="missing")
    values, value_problems = resolve(quantities.settings, quantities.parameters)
    flows = _written_flows(reader, sections, quantities)
    if chosen:
        infected = chosen_infected(reader, chosen, quantities.compartments)
    else:
        node = sections.get("infected")
        infected = reader.members(node, "infected", quantities.compartments, "compartment")
    populations = dynamics.read_populations(
        reader, sections.get("populations"), quantities.compartments
    )
    is_valid = not problems and not value_problems
    if recovered := is_valid and "equations" in sections:
        flows, warnings = recover_flows(
            flows, quantities.definitions, values, infected, populations
        )
    else:
        warnings = list(dynamics.repeated_flows(flows))
    for problem in (*value_problems, *initial_rate_problems(flows, quantities.definitions, values)):
        problems.append(problem)
    valid_flows = flows if is_valid else None  # after a mistake, a missing flow is not another one
    size, estimate = (
        reader.members(sections.get(key), key, quantities.parameters, "parameter")
        for key in ("population_size", "estimate")
    )
    structure = Structure(
        origin=origin,
        title=reader.text(sections.get("title"), "the title") or PurePath(origin).stem,
        source=reader.text(sections.get("source"), "the source"),
        time_unit=reader.choice(sections.get("time_unit"), "time_unit", TIME_UNITS) or "day",
        compartments=tuple(quantities.compartments),
        parameters=quantities.parameters,
        definitions=quantities.definitions,
        flows=tuple(flows),
        recovered=recovered,
        infected=tuple(infected) if chosen or "infected" in sections else None,
        new_infections=_new_infections(reader, sections, quantities, valid_flows, infected),
        incidence=dynamics.read_flow_choice(
            reader, sections.get("incidence"), "incidence", quantities.compartments, valid_flows
        ),
        populations=dynamics.complete_populations(
            populations, quantities.compartments, flows, reader.strata
        ),
        population_size=size[0] if size else None,
        estimate=tuple(estimate),
        presets=quantities.presets,
        notes=(*notes, *warnings),
        strata=reader.strata,
        spellings=reader.spellings,
        events=read_events(reader, sections.get("events"), quantities),
    )
    if len(size) > 1:
        what = f"population_size names {len(size)} parameters"
        problems.add(sections["population_size"].line, what, "name one", code="bad-value")
    if problems:
        raise problems.error()
    return Model(structure, quantities.settings)


def chosen_infected(reader: Reader, words: Sequence[str], names: Collection[str]) -> list[str]:
    """The compartments that a caller means. A mistake is the caller's, and ends the reading."""
    option_reader = Reader(Problems(""), set())
    option_reader.scope = reader.scope
    infected = option_reader.members(Text(0, ",".join(words)), "infected", names, "compartment")
    if not infected and not option_reader.problems:
        option_reader.problems.add(
            0, "no compartment is named", f"choose from {listing(names)}", code="missing"
        )
    if option_reader.problems:
        mistakes = (replace(p, place=INFECTED) for p in option_reader.problems.error().problems)
        raise InputError(*reader.problems.error().problems, *mistakes)
    return infected


def check_format(root: Pairs, problems: Problems) -> None:
    """Refuse a later format before its new keys are taken for mistakes."""
    for key, node in root.pairs:
        if key.text != "format":
            continue
        version = node.text.removesuffix(".0") if isinstance(node, Text) else ""
        if version.isdecimal() and len(version) < 10 and int(version) > FORMAT:
            what = f"the file has format {version}, and this denguekit reads up to format {FORMAT}"
            raise problems.fatal(key.line, what, "upgrade denguekit", code="unsupported")
        if version != str(FORMAT):
            problems.add(
                key.line, f"format is {shown(node)}", f"write 'format: {FORMAT}'", code="bad-value"
            )


def _written_flows(
    reader: Reader, sections: Mapping[str, Node], quantities: Quantities
) -> list[Flow]:
    if "flows" in sections and "equations" in sections:
        what = "the model has both flows and equations"
        reader.problems.add(
            sections["equations"].line, what, "keep one of the two sections", code="conflict"
        )
    if "flows" in sections:
        return dynamics.read_flows(reader, sections["flows"], quantities)
    if "equations" in sections:
        return dynamics.read_equations(reader, sections["equations"], quantities)
    fix = f"add one of them, or {_EXAMPLE}"
    reader.problems.add(1, "the model has no flows and no equations", fix, code="missing")
    return []


def _new_infections(
    reader: Reader,
    sections: Mapping[str, Node],
    quantities: Quantities,
    flows: Sequence[Flow] | None,
    infected: Sequence[str],
) -> frozenset[Ends]:
    node = sections.get("new_infections")
    if node is None:
        return dynamics.usual_infections(flows or (), infected)
    chosen = dynamics.read_flow_choice(
        reader, node, "new_infections", quantities.compartments, flows
    )
    for target in sorted(target or "" for _, target in chosen if target not in infected):
        what = f"a new infection ends in {quote(target)}, which is not an infected compartment"
        reader.problems.add(
            node.line, what, "name a flow into one, or add it to 'infected'", code="conflict"
        )
    return chosen
