"""The result of comparing schemes. Every part is frozen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from denguekit.core.notices import Notice
from denguekit.core.results import Result
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd

UpTo = float | Literal["undecided"] | None
"""The largest step size. None always means that there is no limit."""


@dataclass(frozen=True)
class LimitEvidence:
    """How a step limit was found.

    ``basis`` is ``exact`` if the limit was derived, and ``sampled`` if it was found by trials, so
    that it may be too high. ``reason`` explains it. ``state`` is where the limit is reached, if
    that is at one state.
    """

    basis: Literal["exact", "sampled", "undecided"]
    reason: str
    state: Mapping[str, float] | None = None


@dataclass(frozen=True)
class StepLimit:
    step: float
    """Infinite if there is no limit. It has no meaning if the evidence is undecided."""
    evidence: LimitEvidence

    @staticmethod
    def undecided(reason: str) -> "StepLimit":
        return StepLimit(0.0, LimitEvidence("undecided", reason))

    @property
    def up_to(self) -> UpTo:
        if self.evidence.basis == "undecided":
            return "undecided"
        return None if self.step == math.inf else self.step


@dataclass(frozen=True)
class SchemeRun:
    """One run of a method with one ``step``, from the model's initial conditions to ``until``.

    ``error`` is the largest distance from the reference solution, relative to that compartment's
    peak. ``drift`` is the same for the total of a population, and ``largest_totals`` has the
    largest value of each total. ``lowest`` is the most negative value after any step, or 0 if none
    was negative. ``final`` is the last state, and ``reached`` names the equilibrium there, if any.
    If the run failed, ``failure`` says why, and these others are None.
    """

    step: float
    until: float
    error: float | None = None
    drift: float | None = None
    largest_totals: Mapping[str, float] | None = None
    lowest: float | None = None
    final: Mapping[str, float] | None = None
    reached: str | None = None
    failure: str | None = None


@dataclass(frozen=True)
class SchemeReport:
    """The results for one method: its ``order`` of accuracy, its step limits and its ``runs``.

    Up to the step ``positive_up_to``, no compartment becomes negative. Up to ``stable_up_to``, each
    stable equilibrium stays locally stable. None means that there is no limit. ``positive`` and
    ``stable`` say how these limits were found.
    """

    order: int
    positive_up_to: UpTo
    stable_up_to: UpTo
    positive: LimitEvidence
    stable: LimitEvidence
    runs: tuple[SchemeRun, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Schemes(Result):
    """What ``schemes`` returns: the results for each of the fixed-step ``methods`` on ``model``.

    Each method was run with each of ``steps``, to the time ``until``. ``denominator`` is the rate q
    of the denominator function of ``nsfd``, if there is one. ``equilibria`` has the states that a
    run's ``reached`` can name. ``region`` has the range of each population's total over which
    positivity was sampled. ``formulas`` has one step of each method that was asked for, as lines in
    the syntax of a model file.
    """

    model: Model
    methods: Mapping[str, SchemeReport]
    steps: tuple[float, ...]
    until: float
    denominator: str | None
    equilibria: Mapping[str, Mapping[str, float]]
    region: Mapping[str, tuple[float, float]]
    formulas: Mapping[str, tuple[str, ...]]
    warnings: tuple[Notice, ...]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method and step."""
        import pandas as pd

        rows = []
        for name, method in self.methods.items():
            limits = {"positive_up_to": method.positive_up_to, "stable_up_to": method.stable_up_to}
            limits = {key: math.inf if x is None else x for key, x in limits.items()}
            rows += [{"method": name, **limits, **vars(run)} for run in method.runs]
        frame = pd.DataFrame(rows).set_index(["method", "step"])
        return frame.drop(columns=["largest_totals", "final"])

    def __repr__(self) -> str:
        counts = f"{len(self.methods)} methods, {len(self.steps)} steps"
        return f"<Schemes for {self.model.title!r}: {counts}>"
