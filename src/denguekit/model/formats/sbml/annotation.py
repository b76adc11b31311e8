"""What SBML has no place for, kept as JSON in an annotation of the model.

It holds no mathematics, so another tool's edits always count. What no longer fits them is dropped,
with a note. Version 1 has the keys of ``_SHAPE``, all optional, and must be read for ever.
"""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from denguekit.core.errors import listing, quote
from denguekit.expr.nodes import ZERO
from denguekit.expr.parse import Scope, parse
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.sbml.operators import decimal
from denguekit.model.formats.yaml.draft import Draft, in_order
from denguekit.model.formats.yaml.dynamics import usual_infections
from denguekit.model.model import Model
from denguekit.model.parts import DOMAINS, Ends, Flow, Parameter
from denguekit.model.priors import read_prior
from denguekit.model.values import within

VERSION = 1
_ANY = "*"
_ARROWS = [[str, str]]
_RECORD = {"range": [float, float], **dict.fromkeys(("domain", "prior", "unit", "source"), str)}
_SHAPE = {
    "source": str,
    "names": {_ANY: str},  # by id, where they differ. All else is by name.
    "definitions": [str],
    "exact": {_ANY: str},  # a value such as 1/7, which holds while SBML's is its rounding
    "parameters": {_ANY: _RECORD | {"about": str}},
    "infected": [str],
    "also_new_infections": _ARROWS,  # against the usual ones. "" is no compartment.
    "not_new_infections": _ARROWS,
    "incidence": _ARROWS,
    "populations": {_ANY: [str]},
    "population_size": str,
    "estimate": [str],
    "presets": {_ANY: {_ANY: str}},
    "indexed_file": str,  # used only while it gives the same model as the SBML
}

Kept = Mapping[str, Any]


def annotation_text(model: Model, draft: Draft, ids: Mapping[str, str]) -> str:
    structure = model.structure
    usual, new = usual_infections(draft.flows, model.infected), structure.new_infections
    numbers = {n: own.formula for n, own in model.settings.items() if own.formula.is_number}
    kept = {
        "source": draft.source,
        "names": {key: name for name, key in ids.items() if key != name},
        "definitions": list(draft.definitions),
        "exact": {n: to_text(x) for n, x in numbers.items() if x is not decimal(float(x.value))},
        "parameters": _filled({name: _record(own) for name, own in draft.records.items()}),
        "infected": draft.infected,
        "also_new_infections": _arrows(in_order(new - usual, draft.flows)),
        "not_new_infections": _arrows(in_order(usual - new, draft.flows)),
        "incidence": _arrows(draft.incidence),
        "populations": draft.populations,
        "population_size": draft.population_size,
        "estimate": draft.estimate,
        "presets": draft.presets,
        "indexed_file": structure.strata and model.provenance.text,
    }
    entries = (f"{json.dumps(key)}: {json.dumps(own)}" for key, own in _filled(kept).items())
    return "{\n" + ",\n".join(entries) + "\n}"


def _filled(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _record(own: Parameter) -> dict[str, Any]:
    return _filled(vars(own) | {"prior": own.prior and own.prior.exactly})


def _arrows(chosen: Iterable[Ends]) -> list[list[str]]:
    return [[source or "", target or ""] for source, target in chosen]


def read_annotation(found: tuple[str, str] | None, notes: list[str]) -> Kept | None:
    if found is None:
        return None
    version, text = found
    fault = f"has version {quote(version)}, and this denguekit reads version {VERSION}"
    if version == str(VERSION):
        with suppress(ValueError, RecursionError):
            if _fits(kept := json.loads(text, parse_int=float), _SHAPE):
                return dict(kept)
        fault = "is damaged"
    notes.append(
        f"denguekit's annotation {fault}, so only the mathematics is read: no infected "
        "compartments, ranges or presets."
    )
    return None


def _fits(value: object, shape: Any) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            (own := shape.get(key, shape.get(_ANY))) and _fits(item, own)
            for key, item in value.items()
        )
    if isinstance(shape, list):
        is_list = isinstance(value, list) and len(shape) in (1, len(value))
        return is_list and all(_fits(item, shape[0]) for item in value)  # type: ignore[attr-defined]
    return isinstance(value, shape) and (not isinstance(value, float) or math.isfinite(value))


class Restorer:
    """Puts into a draft whatever of the annotation still fits it."""

    def __init__(self, kept: Kept, draft: Draft) -> None:
        self.kept, self.draft = kept, draft
        self.dropped: list[str] = []

    def among(self, names: Iterable[str], known: Collection[str], role: str) -> list[str]:
        self.dropped += (f"{quote(name)} {role}" for name in names if name not in known)
        return [name for name in names if name in known]

    def infected(self) -> list[str]:
        return self.among(self.kept.get("infected", ()), self.draft.compartments, "as infected")

    def flows(self, key: str) -> set[Ends]:
        wanted = {(a or None, b or None) for a, b in self.kept.get(key, ())}
        present = {flow.ends for flow in self.draft.flows}
        self.dropped += sorted(f"the flow {Flow(*ends, ZERO).arrow}" for ends in wanted - present)
        return wanted & present

    def exact_values(self) -> None:
        for name, text in self.kept.get("exact", {}).items():
            for section in (self.draft.compartments, self.draft.parameters):
                with suppress(ExpressionError, KeyError):
                    exact, given = parse(text, Scope())[0], section[name].formula
                    # libSBML, and so most tools, write 15 digits.
                    is_near = math.isclose(exact.value, given.value, rel_tol=1e-14)
                    if exact.is_number and given.is_number and is_near:
                        section[name] = replace(section[name], formula=exact)

    def labels(self, values: Mapping[str, float]) -> None:
        """All but the exact values and the infected. ``values`` has the parameters."""
        kept, draft = self.kept, self.draft
        draft.source = kept.get("source", "")
        for name in self.among(kept.get("parameters", {}), values, "as a parameter"):
            draft.records[name] = self.record(name, kept["parameters"][name], values[name])
        if set(draft.infected or ()) == set(kept.get("infected", ())):
            usual = usual_infections(draft.flows, draft.infected or ())
            new = (usual | self.flows("also_new_infections")) - self.flows("not_new_infections")
            draft.new_infections = None if new == usual else in_order(new, draft.flows)
        draft.incidence = in_order(self.flows("incidence"), draft.flows)
        draft.populations = _filled(
            {
                name: self.among(members, draft.compartments, f"in {quote(name)}")
                for name, members in kept.get("populations", {}).items()
            }
        )
        size = [kept["population_size"]] if "population_size" in kept else []
        draft.population_size = next(iter(self.among(size, values, "as the size")), None)
        draft.estimate = self.among(kept.get("estimate", ()), values, "to estimate")
        draft.presets = dict(self.presets())
        if self.dropped:
            draft.notes.append(
                "The SBML was edited after denguekit wrote it. These parts of the annotation no "
                f"longer fit, and are dropped: {listing(dict.fromkeys(self.dropped))}."
            )

    def record(self, name: str, fields: Mapping[str, Any], value: float) -> Parameter:
        own = Parameter(**{key: x for key, x in fields.items() if key != "prior"})
        if own.domain and not (own.domain in DOMAINS and within(own.domain, value)):
            self.dropped.append(f"the domain of {name}")
            own = replace(own, domain=None)
        try:
            return replace(own, prior=read_prior(fields["prior"]) if "prior" in fields else None)
        except ExpressionError:
            self.dropped.append(f"the prior of {name}")
            return own

    def presets(self) -> Iterator[tuple[str, dict[str, str]]]:
        settable = (self.draft.parameters | self.draft.compartments).keys()
        scope = Scope(self.draft.parameters, self.draft.compartments)
        for preset, values in self.kept.get("presets", {}).items():
            with suppress(ExpressionError):
                formulas = {name: parse(text, scope)[0] for name, text in values.items()}
                if set(formulas).union(*(x.symbols for x in formulas.values())) <= settable:
                    yield preset, {name: to_text(x) for name, x in formulas.items()}
                    continue
            self.dropped.append(f"the preset {quote(preset)}")
