"""What one cell says about time."""

import datetime
import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from denguekit.series.tables import words as w

YEARS = range(1900, 2101)
_SERIALS = range(20_000, 60_000)
"""Spreadsheets count days from the end of 1899. These are the years 1954 to 2064."""
_CLOCK = re.compile(r"[t ]\d{1,2}:\d\d.*")
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]|\.0+$|(?<=\d)(st|nd|rd|th|o|a)\b")
_EXPORTED = re.compile(
    r"(updated|exported|extracted|downloaded|generated|printed|accessed|ac?tualizad|consultad|"
    r"emitid|gen?erad|dicetak|diunduh|diperbarui)[^)|]*"
)
_RANGE = re.compile(
    r" (?:-|to|a|al|ate|hasta|s/d|s\.d\.) | ?[–—] ?|(?<=-\d\d)/(?=\d{4}-)|(?<=/\d{4})-(?=\d\d?/)"
)


class Doubt(IntEnum):
    """What only the rest of the column can settle."""

    NONE = 0
    ORDER = 1
    """03/04/2020: ``day`` is the first number and ``month`` the second."""
    UNIT = 2
    """2020-03: ``month`` may be a week."""
    DAY = 3
    """Jan-20: ``day`` may be a year."""


class Stamp(NamedTuple):
    """A part that is not given is 0."""

    year: int = 0
    month: int = 0
    day: int = 0
    week: int = 0
    doubt: int = Doubt.NONE


def unit_named(name: str) -> str:
    """The unit of time that a column's name gives to bare numbers, if any."""
    own = w.words(name)
    if own & (w.CASES | w.RATES | w.AGES | w.RELATIVE | w.RUNNING):
        return ""
    for unit, names in (
        ("date", w.DATE),
        ("week", w.WEEK),
        ("month", w.MONTH),
        ("year", w.YEAR),
        ("day", w.DAY),
        ("period", w.PERIOD | w.START | w.END),
    ):
        if own & names:
            return unit
    return ""


def is_bound(text: str) -> bool:
    """``<1975`` gathers many periods."""
    return bool(re.match(r"[<>≤≥]=? ?\d{4}", text))


@lru_cache(maxsize=50_000)
def stamp(text: str, unit: str = "") -> Stamp | None:
    if len(text) > 70 or is_bound(text):
        return None
    text = re.sub("[¹²³⁰-⁹]", "", text)
    text = _ASIDE.sub("", _CLOCK.sub("", w.fold(text)))
    if unit and re.fullmatch(r"\d[.,]\d+e\+?0?\d", text):
        text = f"{float(text.replace(',', '.')):.12g}"
    if unit == "year":
        text = re.sub(r"^([12])[., ](\d{3})$", r"\1\2", text)
    elif unit == "date":
        text = re.sub(r"^(\d{5})[.,]\d+$", r"\1", text)
    if len(sides := _RANGE.split(text)) == 2:
        first, last = (_single(side, "date") for side in sides)
        if first and last and first.day and last.day:
            crosses = first.month > last.month and first.doubt != Doubt.ORDER
            crosses |= (
                {first.day, first.month} >= {12}
                and 1 in (last.day, last.month)
                and (max(first.day, first.month) > 25 > 7 > max(last.day, last.month))
            )
            year = first.year or (last.year and last.year - crosses)
            return first._replace(year=year, doubt=first.doubt if first.doubt != Doubt.DAY else 0)
    return _single(text, unit)


def years_in(title: str) -> list[int]:
    """Other than that of the export, which a whole date usually is."""
    return sorted(set(map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", _subject(title)))))


def years_spanned(title: str) -> list[int]:
    """With both years of 2023-24."""
    pairs = re.findall(r"(?<!\d)((?:19|20)\d\d) ?[-/–] ?(\d\d)(?!\d)", _subject(title))
    seconds = {int(year) + 1 for year, short in pairs if (int(year) + 1) % 100 == int(short)}
    return sorted(seconds.union(years_in(title)))


def month_in(title: str) -> int:
    """The month of a title such as "Cases in March 2024", or 0 unless it names just one."""
    title = _subject(title)
    before = re.findall(r"([a-z]+)(?: de| tahun)?[ ,/-]+(?:19|20)\d\d", title)
    months = {w.MONTHS[word] for word in w.words(title) if word in w.MONTHS}
    return months.pop() if len(months) == 1 and w.MONTHS.keys() & before else 0


def _subject(title: str) -> str:
    title = re.sub(r"\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}", "", title)
    return _EXPORTED.sub("", w.fold(title))


def full_year(short: int) -> int:
    return short + (2000 if short < 60 else 1900)


def _single(text: str, unit: str) -> Stamp | None:
    tokens = re.findall(r"[^\W\d_]+|[0-9]+", text)
    digits = [token for token in tokens if token.isdecimal()]
    names = [token for token in tokens if not token.isdecimal() and token not in w.FILLERS]
    months = [w.MONTHS[name] for name in names if name in w.MONTHS]
    rest = {name for name in names if name not in w.MONTHS}
    if rest & w.WEEK or (rest == {"s"} and digits) or (rest == {"m"} and unit == "week"):
        unit = "week"
    elif rest & w.MONTH or (rest == {"m"} and len(digits) == 2):
        unit = "month"
    elif rest & w.YEAR:
        unit = "year"
    elif rest:
        return None
    if rest - w.WEEK - w.MONTH - w.YEAR - {"s", "m"} or len(months) > 1:
        return None
    if months:
        return None if rest & w.WEEK else _with_month(months[0], digits, tokens[0].isdigit())
    if len(digits) == 1:
        return _one_number(digits[0], unit)
    if len(digits) == 2 and unit != "year":
        return _two_numbers(digits, unit, bool(rest), text)
    if len(digits) == 3 and not rest and not re.fullmatch(r"\d+([., ])\d{3}\1\d{3}", text):
        return _three_numbers(digits)
    return None


def _with_month(month: int, digits: list[str], number_first: bool) -> Stamp | None:
    years = [int(n) for n in digits if len(n) == 4 and int(n) in YEARS]
    small = [int(n) for n in digits if len(n) <= 2]
    if len(years) > 1 or len(years) + len(small) < len(digits) or len(small) > 2:
        return None
    if years:
        is_from_last_month = number_first and len(small) == 2 and small[1] < small[0]
        year, month = divmod(years[0] * 12 + month - 1 - is_from_last_month, 12)  # 29-4 Feb
        return Stamp(year, month + 1, *small[:1])
    if len(small) == 2:
        return Stamp(full_year(small[1]), month, small[0])
    if not small:
        return Stamp(month=month)
    is_day = len(digits[0]) == 1 or (number_first and small[0] == 1)
    return Stamp(month=month, day=small[0], doubt=Doubt.NONE if is_day else Doubt.DAY)


def _one_number(digits: str, unit: str) -> Stamp | None:
    number = int(digits)
    if len(digits) == 4 and number in YEARS:
        return Stamp(year=number) if unit else None
    if unit == "year":
        return Stamp(year=full_year(number)) if len(digits) == 2 else None
    if len(digits) == 8:
        found = _three_numbers([digits[:4], digits[4:6], digits[6:]])
        return found or _three_numbers([digits[:2], digits[2:4], digits[4:]]) if unit else found
    if len(digits) == 6:
        return _two_numbers([digits[:4], digits[4:]], unit, False, "")
    if number in _SERIALS and unit:
        day = datetime.date(1899, 12, 30) + datetime.timedelta(number)
        return Stamp(day.year, day.month, day.day)
    most = {"week": 53, "month": 12, "day": 31, "date": 31}.get(unit, 0)
    return Stamp(**{unit.replace("date", "day"): number}) if 1 <= number <= most else None


def _two_numbers(digits: list[str], unit: str, is_labelled: bool, text: str) -> Stamp | None:
    short, long = sorted(digits, key=len)
    if len(long) == 4 and int(long) in YEARS and len(short) <= 2 and 1 <= int(short) <= 53:
        if unit == "week":
            return Stamp(int(long), week=int(short))
        if not unit and re.search("[.,]", text):  # a decimal number
            return None
        return Stamp(int(long), int(short), doubt=Doubt.NONE if unit == "month" else Doubt.UNIT)
    if len(long) <= 2 and unit == "date" and not is_labelled:
        return Stamp(0, int(digits[1]), int(digits[0]), doubt=Doubt.ORDER)
    return None


def _three_numbers(digits: list[str]) -> Stamp | None:
    first, second, third = map(int, digits)
    if first in YEARS and 1 <= second <= 12 and 1 <= third <= 31:
        return Stamp(first, second, third)
    year = full_year(third) if len(digits[2]) == 2 else third
    if year in YEARS and 1 <= min(first, second) <= 12 and max(first, second) <= 31:
        return Stamp(year, second, first, doubt=Doubt.ORDER)
    return None
