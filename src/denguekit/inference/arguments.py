"""The arguments that ``fit``, ``forecast`` and ``backtest`` have in common."""

import re
from typing import Any, cast

import numpy as np

from denguekit.core.arguments import bad_argument
from denguekit.core.arrays import Mask
from denguekit.model.load import ModelOptions
from denguekit.series.cases import Cases
from denguekit.series.request import CaseOptions

DayOrNone = np.datetime64 | None
_WITH_SEPARATORS = re.compile(r"\d{1,3}([, _])\d{3}(\1\d{3})*|\d{1,3}(\.\d{3}){2,}")
_AMBIGUOUS = re.compile(r"\d{1,3}\.\d{3}")
"""The point could separate thousands or decimals."""


class InferenceOptions(ModelOptions, CaseOptions, total=False):
    """The keywords of ``load`` and those of ``data``."""


def split_options(options: InferenceOptions) -> tuple[ModelOptions, CaseOptions]:
    reading: dict[str, Any] = dict(options)
    for_model = {name: reading.pop(name) for name in ModelOptions.__annotations__ & options.keys()}
    return cast(ModelOptions, for_model), cast(CaseOptions, reading)


def checked_population(population: object) -> float:
    text = str(population).strip()
    if _WITH_SEPARATORS.fullmatch(text):
        text = re.sub(r"\D", "", text)
    is_ambiguous = isinstance(population, str) and _AMBIGUOUS.fullmatch(text)
    is_number = re.fullmatch(r"\d+\.?\d*([eE]\+?\d+)?", text)
    if is_number and not is_ambiguous and 10 <= float(text) <= 1e11:
        return float(text)
    fix = "give a number of people from 10 to 1e11, such as 50000"
    raise bad_argument("population", population, fix)


def periods_within(cases: Cases, first: DayOrNone, last: DayOrNone) -> Mask:
    """Which periods lie wholly between these days."""
    begins_inside = cases.starts >= (cases.starts[0] if first is None else first)
    return begins_inside & (cases.ends <= (cases.ends[-1] if last is None else last))
