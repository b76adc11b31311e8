"""Read an SBML file as a model."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from denguekit.core.errors import InputError, Place, listing
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ZERO, Expr
from denguekit.expr.parse import Scope
from denguekit.expr.text import to_text
from denguekit.model.formats.sbml.annotation import Kept, Restorer, read_annotation
from denguekit.model.formats.sbml.document import open_document
from denguekit.model.formats.sbml.gather import gather
from denguekit.model.formats.sbml.translate import Translation
from denguekit.model.formats.yaml.assemble import chosen_infected, read_model
from denguekit.model.formats.yaml.draft import Draft, draft_of, in_order
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.write import as_text, read_draft
from denguekit.model.model import Model, Provenance
from denguekit.model.parts import Flow
from denguekit.model.recovery.flows import recover_flows


def read_sbml(raw: bytes, origin: str, infected: Sequence[str] = ()) -> Model:
    return translated(raw, origin, infected)[0]


def translated(raw: bytes, origin: str, infected: Sequence[str] = ()) -> tuple[Model, Translation]:
    """The model, and how the file's ids are found in it."""
    problems = Problems(origin)
    document = open_document(raw, problems)
    contents = gather(document.sbml.getModel(), problems)
    contents.notes[:0] = document.notes
    kept = read_annotation(document.annotation, contents.notes)
    given = kept or {}
    translation = Translation(
        contents, problems, given.get("names", {}), set(given.get("definitions", ()))
    )
    draft = translation.draft
    restorer = Restorer(given, draft)
    restorer.exact_values()
    draft.infected = _chosen(infected, given, draft, problems) or restorer.infected() or None
    rules = translation.add_dynamics(draft.infected or ())
    draft.as_equations = bool(rules) and len(rules) == len(draft.flows)
    model, _ = read_draft(draft, origin)
    if not draft.as_equations and _join_loose_ends(draft, model, rules, is_ours=kept is not None):
        model, _ = read_draft(draft, origin)
    flows, draft.flows = draft.flows, list(model.structure.flows)
    if kept is None:
        _count_cases(draft, model)
    else:
        restorer.labels(model.parameters)
    draft.flows = flows
    model, text = read_draft(draft, origin)
    vars(model).update(provenance=Provenance(text, imported=True))
    return _with_indices(model, given, infected) or model, translation


def _chosen(words: Sequence[str], kept: Kept, draft: Draft, problems: Problems) -> list[str]:
    if not words:
        return []
    with suppress(InputError, KeyError):  # a name with indices stands for its strata
        found = read_model(kept["indexed_file"], problems.origin, infected=words).infected
        if set(found) <= draft.compartments.keys():
            return list(found)
    reader = Reader(problems, set())
    reader.scope = Scope(draft.compartments)
    return chosen_infected(reader, words, draft.compartments)


def _join_loose_ends(draft: Draft, model: Model, rules: Sequence[Flow], *, is_ours: bool) -> bool:
    """Recover flows from rate rules, and from reactions that each have only one side.

    Some files write E -> I as a loss from E and a gain to I, which would be a new infection. Such
    reactions stay as they are unless that is so.
    """
    infected = model.infected
    loose = list(rules) if is_ours else [f for f in draft.flows if not (f.source and f.target)]
    if not (rules or any(flow.target in infected for flow in loose)):
        return False
    structure = replace(model.structure, flows=tuple(loose))
    slopes = structure.balances(tuple(flow.rate for flow in loose))
    places = {flow.source or flow.target: flow.place for flow in loose}
    equations = [Flow(None, name, slope, places.get(name)) for name, slope in slopes.items()]
    flows, doubts = recover_flows(
        equations, structure.definitions, model.exact_values, infected, {}
    )
    joined = [flow.arrow for flow in flows if flow.source and flow.target in infected]
    if not (rules or joined):
        return False
    taken = set(loose)
    draft.flows = [flow for flow in draft.flows if flow not in taken] + flows
    if joined and len(loose) > len(rules):
        draft.notes.append(f"Separate losses and gains were read as the flows {listing(joined)}.")
    draft.notes += doubts
    return True


def _count_cases(draft: Draft, model: Model) -> None:
    """SBML says neither what a new infection is nor what a case is, so say what was taken."""
    new = in_order(model.structure.new_infections, model.structure.flows)
    if born := [Flow(*ends, ZERO).arrow for ends in new if ends[0] is None]:
        draft.notes.append(
            f"These flows come from no compartment, and count as new infections: {listing(born)}. "
            "If one is not, export to yaml and add 'new_infections:'."
        )
    groups = [
        caught
        for members in model.populations.values()
        if (caught := [ends for ends in new if ends[0] in members])
    ]
    draft.incidence = groups[0] if groups else ()
    if len(groups) > 1:
        draft.notes.append(
            f"Cases are counted as {listing(Flow(*ends, ZERO).arrow for ends in groups[0])}, in "
            "the first population. To count others, export to yaml and edit 'incidence:'."
        )


def _with_indices(model: Model, kept: Kept, infected: Collection[str]) -> Model | None:
    """The model as it was written with indices, if SBML still has the same one."""
    origin = model.structure.origin
    with suppress(InputError, KeyError):
        text = kept["indexed_file"]
        theirs = read_model(text, origin, model.structure.notes, list(infected))
        vars(theirs).update(provenance=Provenance(text))
        values = {
            name: to_text(own.formula)
            for name, own in model.settings.items()
            if not _same([own.formula], [theirs.settings[name].formula])
        }
        theirs = theirs.with_changes((), values, Place(origin))
        if _outline(theirs) == _outline(model) and _same(_formulas(theirs), _formulas(model)):
            return theirs
    return None


def _outline(model: Model) -> str:
    """Everything but the formulas."""
    draft = draft_of(model)
    for section in (draft.compartments, draft.parameters, draft.definitions):
        section |= {name: replace(own, formula=ZERO) for name, own in section.items()}
    draft.definitions = dict(sorted(draft.definitions.items()))
    draft.flows = [replace(flow, rate=ZERO) for flow in draft.flows]
    draft.presets = {name: dict.fromkeys(own, "0") for name, own in draft.presets.items()}
    return as_text(draft)


def _formulas(model: Model) -> list[Expr]:
    structure = model.structure
    return [*structure.rates, *(body for _, body in sorted(structure.definitions.items()))]


def _same(ours: Sequence[Expr], theirs: Sequence[Expr]) -> bool:
    same = Fingerprints()
    return list(map(same, ours)) == list(map(same, theirs))
