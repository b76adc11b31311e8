"""The verdicts on a claims file. Every part is frozen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.core.results import as_json

if TYPE_CHECKING:
    import pandas as pd

VERDICTS = ("holds", "consistent", "fails", "undecided")


@dataclass(frozen=True, eq=False)
class Judgement:
    id: str
    verdict: str
    reason: str
    witness: Mapping[str, Any] | None
    """For a claim that fails: the ``command`` that shows it, its values, and what it shows."""
    claim: str
    about: str


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    title: str
    source: str
    claims: tuple[Judgement, ...]
    warnings: tuple[str, ...]
    _origin: str
    _shorthand: tuple[tuple[str, str], ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """How many claims have each verdict."""
        return {name: sum(claim.verdict == name for claim in self.claims) for name in VERDICTS}

    def to_dict(self) -> dict[str, Any]:
        shown = {key: x for key, x in vars(self).items() if not key.startswith("_")}
        return {**as_json(shown), "counts": self.counts}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each claim, indexed by its id."""
        import pandas as pd

        rows = [
            (c.id, c.verdict, c.reason, c.witness["command"] if c.witness else None)
            for c in self.claims
        ]
        return pd.DataFrame(rows, columns=["id", "verdict", "reason", "command"]).set_index("id")

    def __repr__(self) -> str:
        counts = ", ".join(f"{name} {count}" for name, count in self.counts.items() if count)
        return f"<Check of {self.title!r}: {counts}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import check as claims

        return terminal.as_text(claims.describe(self))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import check as claims

        return notebook.as_html(claims.describe(self))
