"""The periods that a fit uses, and their place on the model's clock."""

import numpy as np

from denguekit.core.arguments import Day, checked_day
from denguekit.core.arrays import DAY, Array
from denguekit.core.errors import Place, bad_input
from denguekit.model.parts import DAYS_IN
from denguekit.series.cases import Cases

LEAST_PERIODS, MOST_PERIODS = 5, 4_000
_MOST_YEARS = 200


class Window:
    """The model's t = 0 is ``origin``. Only periods that lie wholly inside are used."""

    def __init__(self, cases: Cases, start: Day, end: Day, time_unit: str) -> None:
        first, last = checked_day(start, "--from"), checked_day(end, "--to", last=True)
        if first is not None and last is not None and last < first:
            raise bad_input(f"the window ends on {last}, before its start", "swap --from and --to")
        inside = cases.starts >= (cases.starts[0] if first is None else first)
        inside &= cases.ends <= (cases.ends[-1] if last is None else last)
        self.counted = ~np.isnan(cases.cases[inside])
        count, covered = int(self.counted.sum()), f"{cases.starts[0]} to {cases.ends[-1]}"
        if not LEAST_PERIODS <= count <= MOST_PERIODS:
            what = f"{count:,} periods with a count are in the window, and the data cover {covered}"
            raise bad_input(
                what, f"choose {LEAST_PERIODS} to {MOST_PERIODS:,} with --from and --to"
            )
        self.cases, self.is_chosen = cases._part(inside), first is not None or last is not None
        self.counts: Array = self.cases.cases[self.counted]
        if not self.counts.any():
            raise bad_input("every count in the window is 0", "choose another with --from and --to")
        self.origin = self.cases.starts[0] if first is None else first
        edges = np.stack([self.cases.starts, self.cases.ends + DAY]) - self.origin
        if edges.max().astype(int) > _MOST_YEARS * DAYS_IN["year"]:
            what = f"the run from {self.origin} would last over {_MOST_YEARS} years"
            raise bad_input(what, "give a later date", Place("--from"))
        self.begins, self.ends = edges.astype(float) / DAYS_IN[time_unit]
