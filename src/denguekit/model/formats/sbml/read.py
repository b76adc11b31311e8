"""Read an SBML file as a model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from denguekit.core.errors import InputError, Place, listing
from denguekit.core.notices import Notice
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ZERO, Expr
from denguekit.expr.parse import Scope
from denguekit.expr.text import to_text
from denguekit.model.fitted import Provenance
from denguekit.model.formats.sbml.annotation import Annotation, Restorer, read_annotation
from denguekit.model.formats.sbml.document import open_document
from denguekit.model.formats.sbml.gather import gather
from denguekit.model.formats.sbml.translate import Translation
from denguekit.model.formats.yaml.assemble import chosen_infected, read_model
from denguekit.model.formats.yaml.draft import Draft, draft_of, in_order
from denguekit.model.formats.yaml.write import as_text, read_draft
from denguekit.model.model import Model
from denguekit.model.parts import Flow, Names, arrow_of
from denguekit.model.recovery.flows import recover_flows
from denguekit.model.yaml_tree.problems import Problems


def read_sbml(raw: bytes, origin: str, infected: Sequence[str] = ()) -> Model:
    return translated(raw, origin, infected)[0]


def translated(raw: bytes, origin: str, infected: Sequence[str] = ()) -> tuple[Model, Translation]:
    """The model, and how the file's ids are found in it."""
    problems = Problems(origin)
    document = open_document(raw, problems)
    contents = gather(document.sbml.getModel(), problems)
    contents.notes[:0] = document.notes
    annotation = read_annotation(document.annotation, contents.notes)
    saved = annotation or {}
    translation = Translation(contents, problems, saved)
    draft = translation.draft
    restorer = Restorer(saved, draft)
    restorer.exact_values()
    chosen = _chosen_infected(infected, saved, draft, origin) if infected else restorer.infected()
    draft.infected = chosen or None
    rules = translation.add_dynamics(draft.infected or ())
    draft.as_equations = bool(rules) and len(rules) == len(draft.flows)
    model, _ = read_draft(draft, origin)
    is_ours = annotation is not None
    if not draft.as_equations and _join_one_sided_flows(draft, model, rules, is_ours=is_ours):
        model, _ = read_draft(draft, origin)
    flows, draft.flows = draft.flows, list(model.structure.flows)
    if annotation is None:
        _count_cases(draft, model)
    else:
        restorer.details(model.parameters)
    draft.flows = flows
    model, text = read_draft(draft, origin)
    model = model.with_provenance(Provenance(text, imported=True))
    return _with_indices(model, saved, infected) or model, translation


def _chosen_infected(
    words: Sequence[str], saved: Annotation, draft: Draft, origin: str
) -> list[str]:
    with suppress(InputError, KeyError):  # a name with indices stands for its strata
        infected = read_model(saved["indexed_file"], origin, infected=words).infected
        if set(infected) <= draft.compartments.keys():
            return list(infected)
    return chosen_infected(words, draft.compartments, Scope(draft.compartments))


def _join_one_sided_flows(draft: Draft, model: Model, rules: list[Flow], *, is_ours: bool) -> bool:
    """Recover flows from rate rules, and from reactions that each have only one side.

    Some files write E -> I as a loss from E and a gain to I, which would be a new infection.
    Reactions with one side are joined only in such a file.
    """
    infected = model.infected
    one_sided = rules if is_ours else [f for f in draft.flows if not all(f.ends)]
    if not (rules or any(flow.target in infected for flow in one_sided)):
        return False
    structure = replace(model.structure, flows=tuple(one_sided))
    derivatives = structure.rhs_from(tuple(flow.rate for flow in one_sided))
    places = {flow.source or flow.target: flow.place for flow in one_sided}
    equations = [Flow(None, name, rhs, places.get(name)) for name, rhs in derivatives.items()]
    definitions, values = structure.definitions, model.exact_values
    flows, warnings = recover_flows(equations, definitions, values, infected, {})
    joined = [flow.arrow for flow in flows if flow.source and flow.target in infected]
    if not (rules or joined):
        return False
    taken = set(one_sided)
    draft.flows = [flow for flow in draft.flows if flow not in taken] + flows
    if joined and len(one_sided) > len(rules):
        text = f"Separate losses and gains were read as the flows {listing(joined)}."
        draft.notes.append(Notice("sbml-flows-joined", text, flows=joined))
    draft.notes += warnings
    return True


def _count_cases(draft: Draft, model: Model) -> None:
    """SBML says neither what a new infection is nor what a case is, so say what was assumed."""
    new = in_order(model.structure.new_infections, model.structure.flows)
    if inflows := [arrow_of(ends) for ends in new if ends[0] is None]:
        text = (
            f"These flows come from no compartment, and count as new infections: "
            f"{listing(inflows)}. If one is not, export to YAML and add 'new_infections:'."
        )
        draft.notes.append(Notice("sbml-infections-assumed", text, flows=inflows))
    by_population = ([ends for ends in new if ends[0] in x] for x in model.populations.values())
    groups = [infections for infections in by_population if infections]
    draft.incidence = groups[0] if groups else ()
    if len(groups) > 1:
        counted = list(map(arrow_of, groups[0]))
        text = (
            f"Cases are counted as {listing(counted)}, in the first population. To count others, "
            "export to YAML and edit 'incidence:'."
        )
        draft.notes.append(Notice("sbml-incidence-assumed", text, flows=counted))


def _with_indices(model: Model, annotation: Annotation, infected: Names) -> Model | None:
    """The model as it was written with indices, if SBML still has the same one."""
    origin = model.structure.origin
    with suppress(InputError, KeyError):
        text = annotation["indexed_file"]
        indexed = read_model(text, origin, model.structure.notes, list(infected))
        indexed = indexed.with_provenance(Provenance(text))
        values = {
            name: to_text(setting.formula)
            for name, setting in model.settings.items()
            if not _are_equal([setting.formula], [indexed.settings[name].formula])
        }
        indexed = indexed.with_changes((), values, Place(origin))
        if _outline(indexed) == _outline(model):
            return indexed if _are_equal(_formulas(indexed), _formulas(model)) else None
    return None


def _outline(model: Model) -> str:
    """Everything but the formulas."""
    draft = draft_of(model)
    for section in (draft.compartments, draft.parameters, draft.definitions):
        section |= {name: replace(x, formula=ZERO) for name, x in section.items()}
    draft.definitions = dict(sorted(draft.definitions.items()))
    draft.flows = [replace(flow, rate=ZERO) for flow in draft.flows]
    draft.presets = {name: dict.fromkeys(x, "0") for name, x in draft.presets.items()}
    return as_text(draft)


def _formulas(model: Model) -> list[Expr]:
    structure = model.structure
    return [*structure.rates, *(body for _, body in sorted(structure.definitions.items()))]


def _are_equal(first: Sequence[Expr], second: Sequence[Expr]) -> bool:
    fingerprint = Fingerprints()
    return list(map(fingerprint, first)) == list(map(fingerprint, second))
