"""What a judge returns, and the witness that lets a reader see a failure again."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from denguekit.claims.kinds import Claim
from denguekit.claims.shares import doubted
from denguekit.core.errors import listing
from denguekit.core.frozen import FrozenMap
from denguekit.model.command import command_line
from denguekit.model.model import Model


class ClaimOutcome(NamedTuple):
    verdict: str
    reason: str
    witness: Mapping[str, Any] | None = None


class Undecided(Exception):
    """The message is the reason, as a sentence."""


def failure(
    claim: Claim, model: Model, reason: str, command: Sequence[str] = (), **seen: Any
) -> ClaimOutcome:
    """``command`` is the verb and the arguments that show the failure at this model's values.

    Without one, or for a model that has no file of its own, the claim itself is checked there.
    """
    if command and model.provenance.text:
        words = [command[0], model.structure.origin, *command[1:]]
    else:
        words = ["check", claim.origin, "--only", claim.id]
    values = {**model.parameters, **model.initial}
    witness = {
        "command": command_line(words, model),
        "preset": model.provenance.presets,
        "set": FrozenMap((name, values[name]) for name in model.provenance.changed),
        "parameters": model.parameters,
        **{key: FrozenMap(x) if isinstance(x, dict) else x for key, x in seen.items()},
    }
    return ClaimOutcome("fails", reason + _doubted_domains(claim, model), FrozenMap(witness))


def _doubted_domains(claim: Claim, model: Model) -> str:
    """For values above 1 that the search gave to what may be meant as a share."""
    names = doubted(claim, model)
    advice = f" No domain is stated for {listing(names)}; for a share, add 'domain: share'."
    return advice if names else ""


def where(claim: Claim, model: Model, state: Mapping[str, float] | None = None) -> str:
    """The start of a sentence about values that the search chose, and a state if that matters."""
    given = claim.model.exact_values
    moved = {
        name: float(model.exact_values[name].value)
        for name in model.provenance.changed
        if model.exact_values[name] is not given[name]
    }
    if not state:
        return f"At {values_text(moved)}" if moved else "At the given values"
    others = {name: value for name, value in moved.items() if name not in state}
    values = values_text(others) if moved else "the given values"
    return f"At {values}{' and ' * bool(values)}the state {values_text(state)}"


def values_text(values: Mapping[str, float], most: int = 8) -> str:
    return listing((f"{name} = {figure(x)}" for name, x in values.items()), most)


def figure(value: float, unlike: float | None = None) -> str:
    """Seven digits, or as many as tell it from another number."""
    digits = next((n for n in range(7, 16) if f"{value:.{n}g}" != f"{unlike or 0:.{n}g}"), 7)
    return f"{value + 0.0:.{digits}g}"
