"""Run the passes over a model file in order, and freeze the result."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from denguekit.core.errors import InputError, Place, listing, quote
from denguekit.model.formats.yaml import dynamics
from denguekit.model.formats.yaml.events import read_events
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.formats.yaml.quantities import Quantities, read_quantities
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.tree import Node, Pairs, Text, is_blank, read_tree, shown
from denguekit.model.model import Model
from denguekit.model.parts import TIME_UNITS, Ends, Flow, Structure
from denguekit.model.recovery.flows import recover_flows
from denguekit.model.strata.expand import expand
from denguekit.model.values import resolve, start_problems

FORMAT = 1
INFECTED = "--infected"
_KEYS = (
    *("format", "title", "source", "time_unit", "compartments", "parameters", "definitions"),
    *("flows", "equations", "infected", "new_infections", "populations", "incidence"),
    *("population_size", "estimate", "presets", "indices", "events"),
)
_EXAMPLE = "'denguekit models' prints files to start from"


def read_model(
    text: str, origin: str, notes: Sequence[str] = (), infected: Sequence[str] = ()
) -> Model:
    """Any ``infected`` take the place of the file's own."""
    problems = Problems(origin)
    root, lost = read_tree(text, problems)
    return assemble(root, Reader(problems, lost), notes, infected)


def assemble(
    root: Node, reader: Reader, notes: Sequence[str] = (), chosen: Sequence[str] = ()
) -> Model:
    """The model in a tree, which may be a whole file or a part of a claims file."""
    problems, origin = reader.problems, reader.problems.origin
    if not isinstance(root, Pairs):
        raise problems.fatal(root.line, f"the file holds {shown(root)}, not a model", _EXAMPLE)
    check_format(root, problems)
    sections = reader.fields(root, "the model", _KEYS)
    sections = {key: node for key, node in sections.items() if not is_blank(node)}
    sections = expand(reader, sections)
    found = read_quantities(reader, sections)
    if not found.compartments:
        fix = "list them under 'compartments:', each as 'name: initial value'"
        raise problems.fatal(root.line, "the model has no compartments", fix)
    values, faults = resolve(found.settings, found.parameters)
    flows = _written_flows(reader, sections, found)
    if chosen:
        infected = chosen_infected(reader, chosen, found.compartments)
    else:
        node = sections.get("infected")
        infected = reader.members(node, "infected", found.compartments, "compartment")
    populations = dynamics.read_populations(reader, sections.get("populations"), found.compartments)
    sound = not problems and not faults
    if recovered := sound and "equations" in sections:
        flows, doubts = recover_flows(flows, found.definitions, values, infected, populations)
        notes = [*notes, *doubts]
    else:
        notes = [*notes, *dynamics.repeated_flows(flows)]
    for fault in (*faults, *start_problems(flows, found.definitions, values)):
        problems.append(fault)
    known = flows if sound else None
    size = reader.members(
        sections.get("population_size"), "population_size", found.parameters, "parameter"
    )
    structure = Structure(
        origin=origin,
        title=reader.text(sections.get("title"), "the title") or PurePath(origin).stem,
        source=reader.text(sections.get("source"), "the source"),
        time_unit=reader.choice(sections.get("time_unit"), "time_unit", TIME_UNITS) or "day",
        compartments=tuple(found.compartments),
        parameters=found.parameters,
        definitions=found.definitions,
        flows=tuple(flows),
        recovered=recovered,
        infected=tuple(infected) if chosen or "infected" in sections else None,
        new_infections=_new_infections(reader, sections, found, known, infected),
        incidence=dynamics.read_flow_choice(
            reader, sections.get("incidence"), "incidence", found.compartments, known
        ),
        populations=dynamics.complete_populations(
            populations, found.compartments, flows, reader.strata
        ),
        population_size=size[0] if size else None,
        estimate=tuple(
            reader.members(sections.get("estimate"), "estimate", found.parameters, "parameter")
        ),
        presets=found.presets,
        notes=tuple(notes),
        strata=reader.strata,
        events=read_events(reader, sections.get("events"), found),
    )
    if len(size) > 1:
        what = f"population_size names {len(size)} parameters"
        problems.add(sections["population_size"].line, what, "name one")
    if problems:
        raise problems.error()
    return Model(structure, found.settings)


def chosen_infected(reader: Reader, words: Sequence[str], names: Collection[str]) -> list[str]:
    """The compartments that a caller means. A mistake is the caller's, and ends the reading."""
    own = Reader(Problems(INFECTED), set())
    own.scope = reader.scope
    found = own.members(Text(0, ",".join(words)), "infected", names, "compartment")
    if not found and not own.problems:
        own.problems.add(0, "no compartment is named", f"choose from {listing(names)}")
    if own.problems:
        theirs = (replace(p, place=Place(INFECTED)) for p in own.problems.error().problems)
        raise InputError(*reader.problems.error().problems, *theirs)
    return found


def check_format(root: Pairs, problems: Problems) -> None:
    """Refuse a later format before its new keys are taken for mistakes."""
    for key, node in root.pairs:
        if key.text != "format":
            continue
        version = node.text.removesuffix(".0") if isinstance(node, Text) else ""
        if version.isdecimal() and len(version) < 10 and int(version) > FORMAT:
            what = f"the file has format {version}, and this denguekit reads up to format {FORMAT}"
            raise problems.fatal(key.line, what, "upgrade denguekit")
        if version != str(FORMAT):
            problems.add(key.line, f"format is {shown(node)}", f"write 'format: {FORMAT}'")


def _written_flows(reader: Reader, sections: Mapping[str, Node], found: Quantities) -> list[Flow]:
    if "flows" in sections and "equations" in sections:
        what = "the model has both flows and equations"
        reader.problems.add(sections["equations"].line, what, "keep one of the two sections")
    if "flows" in sections:
        return dynamics.read_flows(reader, sections["flows"], found)
    if "equations" in sections:
        return dynamics.read_equations(reader, sections["equations"], found)
    reader.problems.add(1, "the model has no flows and no equations", f"add either; {_EXAMPLE}")
    return []


def _new_infections(
    reader: Reader,
    sections: Mapping[str, Node],
    found: Quantities,
    flows: Sequence[Flow] | None,
    infected: Sequence[str],
) -> frozenset[Ends]:
    node = sections.get("new_infections")
    if node is None:
        return dynamics.usual_infections(flows or (), infected)
    chosen = dynamics.read_flow_choice(reader, node, "new_infections", found.compartments, flows)
    for target in sorted(target or "" for _, target in chosen if target not in infected):
        what = f"a new infection ends in {quote(target)}, which is not an infected compartment"
        reader.problems.add(node.line, what, "name a flow into one, or add it to 'infected'")
    return chosen
