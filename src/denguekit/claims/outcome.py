"""What a judge returns, and the witness that lets a reader see a failure again."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from denguekit.claims.kinds import Claim
from denguekit.claims.shares import doubted
from denguekit.errors import listing
from denguekit.frozen import FrozenMap
from denguekit.model.command import command_line
from denguekit.model.model import Model


class Outcome(NamedTuple):
    verdict: str
    reason: str
    witness: Mapping[str, Any] | None = None


class Undecided(Exception):
    """The message is the reason, as a sentence."""


def failure(
    claim: Claim, model: Model, reason: str, command: Sequence[str] = (), **seen: Any
) -> Outcome:
    """``command`` is the verb and the arguments that show the failure at this model's values.

    Without one, or for a model that has no file of its own, the claim itself is checked there.
    """
    if command and model._recipe.text:
        words = [command[0], model._structure.origin, *command[1:]]
    else:
        words = ["check", claim.origin, "--only", claim.id]
    values = {**model.parameters, **model.initial}
    witness = {
        "command": command_line(words, model),
        "preset": model._recipe.presets,
        "set": FrozenMap((name, values[name]) for name in model._recipe.changed),
        "parameters": model.parameters,
        **{key: FrozenMap(x) if isinstance(x, dict) else x for key, x in seen.items()},
    }
    return Outcome("fails", reason + _doubted_domains(claim, model), FrozenMap(witness))


def _doubted_domains(claim: Claim, model: Model) -> str:
    """For values above 1 that the search gave to what may be meant as a share."""
    names = doubted(claim, model)
    advice = f" No domain is stated for {listing(names)}; for a share, add 'domain: share'."
    return advice if names else ""


def where(claim: Claim, model: Model, state: Mapping[str, float] | None = None) -> str:
    """The start of a sentence about values that the search chose, and a state if that matters."""
    given = claim.model._values
    moved = {
        name: float(model._values[name].value)
        for name in model._recipe.changed
        if model._values[name] is not given[name]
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
