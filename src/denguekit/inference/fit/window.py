"""The periods that a fit uses, and their times in the model."""

import numpy as np

from denguekit.core.arguments import Day, checked_day
from denguekit.core.arrays import DAY, Array
from denguekit.core.errors import Place, input_error
from denguekit.core.notices import Option
from denguekit.inference.arguments import periods_within
from denguekit.model.parts import DAYS_IN, TimeUnit
from denguekit.series.cases import Cases

LEAST_PERIODS, MOST_PERIODS = 5, 4_000
WINDOW_OPTIONS = Option("start") + " and " + Option("end")
_MOST_YEARS = 200


class FitWindow:
    """The periods that lie wholly between ``start`` and ``end``. ``origin`` is the day of t = 0.

    ``begins`` and ``ends`` are the times of all these periods, and ``is_counted`` says which of
    them have a count. ``is_chosen`` says whether the caller gave either date.
    """

    def __init__(self, cases: Cases, start: Day, end: Day, time_unit: TimeUnit) -> None:
        first, last = checked_day(start, "start"), checked_day(end, "end", last=True)
        if first is not None and last is not None and last < first:
            what = f"the window ends on {last}, before its start"
            raise input_error("conflict", what, "swap " + WINDOW_OPTIONS)
        inside = periods_within(cases, first, last)
        self.is_counted = ~np.isnan(cases.cases[inside])
        if not LEAST_PERIODS <= (count := int(self.is_counted.sum())) <= MOST_PERIODS:
            what = (
                f"{count:,} periods with a count are in the window, and the data cover "
                f"{cases.starts[0]} to {cases.ends[-1]}"
            )
            fix = f"choose {LEAST_PERIODS} to {MOST_PERIODS:,} periods with " + WINDOW_OPTIONS
            raise input_error("over-limit" if count > MOST_PERIODS else "missing", what, fix)
        self.cases, self.is_chosen = cases.part(inside), first is not None or last is not None
        self.counts: Array = self.cases.cases[self.is_counted]
        if not self.counts.any():
            fix = "choose another window with " + WINDOW_OPTIONS
            raise input_error("unsupported", "every count in the window is 0", fix)
        self.origin = self.cases.starts[0] if first is None else first
        edges = np.stack([self.cases.starts, self.cases.ends + DAY]) - self.origin
        if edges.max().astype(int) > _MOST_YEARS * DAYS_IN["year"]:
            what = f"the run from {self.origin} would last over {_MOST_YEARS} years"
            raise input_error("over-limit", what, "give a later date", Place.of_option("start"))
        self.begins, self.ends = edges.astype(float) / DAYS_IN[time_unit]
