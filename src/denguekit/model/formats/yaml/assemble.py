"""Run the passes over a model file in order, and freeze the result."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from denguekit.core.errors import InputError, Place, listing, quote
from denguekit.core.notices import Notice
from denguekit.model.formats.yaml import dynamics
from denguekit.model.formats.yaml.events import read_events
from denguekit.model.formats.yaml.quantities import Quantities
from denguekit.model.formats.yaml.reader import Reader, open_text
from denguekit.model.formats.yaml.stratified.expand import expand
from denguekit.model.model import Model
from denguekit.model.parts import TIME_UNITS, Ends, Flow, Structure
from denguekit.model.recovery.flows import recover_flows
from denguekit.model.values import initial_rate_problems, resolve
from denguekit.model.yaml_tree.problems import Problems
from denguekit.model.yaml_tree.tree import Node, Pairs, Text, is_blank, shown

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
    return assemble(*open_text(text, origin), notes, infected)


def assemble(
    root: Node, reader: Reader, notes: Sequence[Notice] = (), chosen: Sequence[str] = ()
) -> Model:
    """The model in a tree, which may be a whole file or a part of a claims file."""
    problems, origin = reader.problems, reader.problems.origin
    if not isinstance(root, Pairs):
        what = f"the file holds {shown(root)}, not a model"
        raise problems.fatal(root.line, what, _EXAMPLE, code="unreadable")
    check_format(root, problems)
    sections = reader.fields(root, "the model", _KEYS)
    sections = {key: node for key, node in sections.items() if not is_blank(node)}
    sections = expand(reader, sections)
    quantities = Quantities(reader, sections)
    compartments, definitions = quantities.compartments, quantities.definitions
    if not compartments:
        fix = "list them under 'compartments:', each as 'name: initial value'"
        raise problems.fatal(root.line, "the model has no compartments", fix, code="missing")
    values, value_problems = resolve(quantities.settings, quantities.parameters)
    flows = _written_flows(sections, quantities)
    if chosen:
        infected = chosen_infected(reader, chosen, compartments)
    else:
        infected = reader.members(sections.get("infected"), "infected", compartments, "compartment")
    populations = dynamics.read_populations(reader, sections.get("populations"), compartments)
    is_valid = not problems and not value_problems
    if recovered := is_valid and "equations" in sections:
        flows, warnings = recover_flows(flows, definitions, values, infected, populations)
    else:
        warnings = list(dynamics.repeated_flows(flows))
    for problem in (*value_problems, *initial_rate_problems(flows, definitions, values)):
        problems.append(problem)
    valid_flows = flows if is_valid else None  # after a mistake, a missing flow is not another one
    size, estimate = (
        reader.members(sections.get(key), key, quantities.parameters, "parameter")
        for key in ("population_size", "estimate")
    )

    def flows_named(key: str) -> frozenset[Ends]:
        return dynamics.read_flow_choice(reader, sections.get(key), key, compartments, valid_flows)

    new_infections = dynamics.default_infections(valid_flows or (), infected)
    if "new_infections" in sections:
        new_infections = flows_named("new_infections")
        _check_targets(new_infections, infected, problems, sections["new_infections"].line)
    structure = Structure(
        origin=origin,
        title=reader.text(sections.get("title"), "the title") or PurePath(origin).stem,
        source=reader.text(sections.get("source"), "the source"),
        time_unit=reader.choice(sections.get("time_unit"), "time_unit", TIME_UNITS) or "day",
        compartments=tuple(compartments),
        parameters=quantities.parameters,
        definitions=definitions,
        flows=tuple(flows),
        is_from_equations=recovered,
        infected=tuple(infected) if chosen or "infected" in sections else None,
        new_infections=new_infections,
        incidence=flows_named("incidence"),
        populations=dynamics.complete_populations(populations, compartments, flows, reader.strata),
        population_size=size[0] if size else None,
        estimate=tuple(estimate),
        presets=quantities.presets,
        notes=(*notes, *warnings),
        strata=reader.strata,
        spellings=reader.spellings,
        events=read_events(sections.get("events"), quantities),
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
        fix = f"choose from {listing(names)}"
        option_reader.problems.add(0, "no compartment is named", fix, code="missing")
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
            fix = f"write 'format: {FORMAT}'"
            problems.add(key.line, f"format is {shown(node)}", fix, code="bad-value")


def _written_flows(sections: Mapping[str, Node], quantities: Quantities) -> list[Flow]:
    reader = quantities.reader
    if "flows" in sections and "equations" in sections:
        what = "the model has both flows and equations"
        fix = "keep one of the two sections"
        reader.problems.add(sections["equations"].line, what, fix, code="conflict")
    if "flows" in sections:
        return dynamics.read_flows(sections["flows"], quantities)
    if "equations" in sections:
        return dynamics.read_equations(sections["equations"], quantities)
    fix = f"add one of them, or {_EXAMPLE}"
    reader.problems.add(1, "the model has no flows and no equations", fix, code="missing")
    return []


def _check_targets(
    infections: Collection[Ends], infected: Collection[str], problems: Problems, line: int
) -> None:
    for target in sorted(target or "" for _, target in infections if target not in infected):
        what = f"a new infection ends in {quote(target)}, which is not an infected compartment"
        fix = "name a flow into one, or add it to 'infected'"
        problems.add(line, what, fix, code="conflict")
