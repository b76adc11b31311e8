"""What a judge returns, and the counterexample with which a reader can repeat a failure."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from denguekit.claims.file.claim import Claim
from denguekit.claims.proportions import possible_proportions
from denguekit.claims.results import ClaimVerdict
from denguekit.core.errors import listing
from denguekit.core.frozen import FrozenMap
from denguekit.core.messages import Option
from denguekit.core.numbers import significant
from denguekit.model.command import command_line
from denguekit.model.model import Model

Command = Sequence[str | Option]
"""The name of a command and then its arguments, without the model."""


class ClaimOutcome(NamedTuple):
    verdict: ClaimVerdict
    reason: str
    witness: Mapping[str, Any] | None = None


class ClaimViolation(NamedTuple):
    """How a claim is false at one set of parameter values."""

    text: str
    """It completes 'At these values, ...'."""
    evidence: dict[str, Any]
    """Fields for the counterexample, such as ``state``."""


class Undecided(Exception):
    """The claim cannot be tested. The message is the reason, as a sentence."""


def failure(
    claim: Claim, model: Model, reason: str, command: Command = (), **evidence: Any
) -> ClaimOutcome:
    """The verdict ``fails``. ``model`` has the values of the counterexample.

    ``command`` shows the failure at those values. If there is none, or the model has no file of
    its own, the printed command checks the claim again at those values.
    """
    words: Command = ["check", claim.origin, Option("only", claim.id)]
    if command and model.provenance.text:
        words = [command[0], model.structure.origin, *command[1:]]
    values = {**model.parameters, **model.initial}
    witness = {
        "command": command_line(words, model),
        "preset": model.provenance.presets,
        "set": FrozenMap((name, values[name]) for name in model.provenance.changed),
        "parameters": model.parameters,
        **{key: FrozenMap(x) if isinstance(x, dict) else x for key, x in evidence.items()},
    }
    if names := possible_proportions(claim, model):
        reason += (
            f" No domain is stated for {listing(names)}. For a proportion, add 'domain: share' in "
            "the model file."
        )
    return ClaimOutcome("fails", reason, FrozenMap(witness))


def at_values_text(claim: Claim, model: Model, state: Mapping[str, float] | None = None) -> str:
    """The start of a sentence: the values that the search changed, and a state if it matters."""
    given = claim.model.exact_values
    changed = {
        name: float(model.exact_values[name].value)
        for name in model.provenance.changed
        if model.exact_values[name] is not given[name]
    }
    others = {name: value for name, value in changed.items() if name not in (state or ())}
    parts = [values_text(others) if changed else "the given values"]
    if state:
        parts.append(f"the state {values_text(state)}")
    return f"At {' and '.join(filter(None, parts))}"


def values_text(values: Mapping[str, float], most: int = 8) -> str:
    return listing((f"{name} = {significant(x)}" for name, x in values.items()), most)


def undefined_text(names: Sequence[str]) -> str:
    return f"{listing(names)} {'is' if len(names) == 1 else 'are'} undefined"
