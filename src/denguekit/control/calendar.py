"""Read a time that is given as a number or as a date, and find the date of a time."""

import datetime
import math
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from denguekit.core.arrays import DAY
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.parts import DAYS_IN
from denguekit.model.related_files import mistake
from denguekit.model.yaml_tree.tree import Node, Text, shown

_DATE = re.compile(r"\d{1,4}([-/.–])\w{1,9}\1\d{1,4}([ T][\d:]+)?|(19|20)\d\d-W?\d\d")
"""Text that is meant as a date, and so must not be computed as a subtraction or a division."""
_YEAR_FIRST = re.compile(r"(\d{4})\W(\d\d?)\W(\d\d?)([ T][0:]+)?")
_MOST_DAYS = 2_000_000


def is_date(node: Node | None) -> bool:
    return isinstance(node, Text) and bool(_DATE.fullmatch(node.text))


def read_date(reader: Reader, node: Node, key: str) -> np.datetime64:
    try:
        if isinstance(node, Text) and (match := _YEAR_FIRST.fullmatch(node.text)):
            return np.datetime64(datetime.date(*map(int, match.groups()[:3])), "D")
    except ValueError:
        pass
    what = f"{key} is {shown(node)}"
    raise mistake(reader, node, what, "write a date as 2025-01-31", code="syntax")


@dataclass(frozen=True)
class Calendar:
    time_unit: str
    start: np.datetime64 | None
    """The day at whose beginning t = 0."""

    def time(self, reader: Reader, node: Node, key: str) -> Fraction:
        """A date stands for the beginning of that day."""
        what = f"{key} is {shown(node)}"
        if is_date(node):
            day = read_date(reader, node, key)
            if self.start is None:
                fix = "add 'start:' with the date of t = 0, or give a number"
                raise mistake(reader, node, f"{what}, but the run has no date", fix, code="missing")
            if day < self.start:
                raise mistake(reader, node, f"{what}, before {self.start}", "give a later date")
            return int((day - self.start).astype(int)) / Fraction(DAYS_IN[self.time_unit])
        fix = f"give a number of {self.time_unit}s from 0 on, or a date"
        try:
            expr, _ = parse(node.text if isinstance(node, Text) else "", Scope())
            (value,) = at_values([expr], {})
        except ExpressionError:
            raise mistake(reader, node, what, fix, code="syntax") from None
        if not value.is_number or not 0 <= value.value < 1e100:
            raise mistake(reader, node, what, fix)
        return value.value

    def date(self, time: float) -> str | None:
        """The day that contains a time, or None if the run has no dates."""
        days = time * DAYS_IN[self.time_unit] + 1e-9
        if self.start is None or not days < _MOST_DAYS:
            return None
        return str(self.start + math.floor(days) * DAY)
