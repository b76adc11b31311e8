"""Light SVG charts. The lines stretch to any width, and the lettering keeps its size."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from htmltools import HTML, Tag, tags
from numpy.typing import NDArray

Array = NDArray[Any]
_COLUMNS, _DECADES = 250, 8


class Mark(NamedTuple):
    name: str
    style: str
    """Its classes in app.css. With ``dots`` the points are not joined."""
    x: Array
    y: Array
    lower: Array | None = None
    """It makes a band, up to ``y``."""


def chart(
    title: str, marks: Sequence[Mark], *, unit: str = "", log: bool = False, about: str = ""
) -> Tag:
    """``x`` holds dates, or times from 0 in the ``unit``. ``about`` is for a screen reader."""
    along = np.concatenate([mark.x for mark in marks])
    left, right = along.min().astype(float), along.max().astype(float)
    heights = np.concatenate([mark.y for mark in marks])
    log = log and bool((heights > 0).any())
    levels = _log_levels(heights) if log else _levels(heights)
    bottom, top = min(levels), max(levels)

    def across(x: Any) -> Any:
        return 100 * (x - left) / (right - left or 1)

    def down(y: Any) -> Any:
        return 100 * (top - y) / (top - bottom)

    def points(x: Array, y: Array) -> list[str]:
        y = np.log10(np.maximum(y, 10.0 ** (bottom - 1))) if log else y
        pairs = zip(across(x.astype(float)).tolist(), down(y).tolist(), strict=True)
        return [f"{a:.2f},{b:.2f}" if b == b else "" for a, b in pairs]

    def path(mark: Mark) -> str:
        if mark.lower is not None:
            edge = points(mark.x, mark.y) + points(mark.x, mark.lower)[::-1]
            route = f"M{' '.join(edge)}Z"
        elif "dots" in mark.style:
            route = "".join(f"M{point}h0" for point in points(mark.x, mark.y) if point)
        else:  # a missing value breaks the line, and a lone one is a dot
            runs = groupby(points(*_thinned(mark)), bool)
            route = "".join(f"M{' '.join(run)}h0" for is_known, run in runs if is_known)
        return f'<path class="{mark.style}" d="{route}"/>'

    # Written out for speed. It holds numbers and dates, and nothing of the user's.
    drawn = []
    for level, text in levels.items():
        y = f'"{down(level):.2f}%"'
        drawn.append(f'<line x2="100%" y1={y} y2={y}/><text class="y" x="-6" y={y}>{text}</text>')
    for place, text in (_times(right) if unit else _dates(along.min(), along.max())).items():
        x = f'"{across(place):.2f}%"'
        drawn.append(f'<line x1={x} x2={x} y2="100%"/><text x={x} y="100%" dy="16">{text}</text>')
    style = "log" if log else ""
    drawn.append(f'<svg viewBox="0 0 100 100" preserveAspectRatio="none" class="{style}">')
    drawn += [*map(path, marks), "</svg>"]
    keys = (tags.span(tags.i(class_=mark.style), mark.name) for mark in marks if mark.name)
    return tags.figure(
        tags.figcaption(tags.strong(title), *keys),
        Tag("svg", HTML("".join(drawn)), role="img", aria_label=f"{title}. {about}"),
        tags.div(f"{unit}s", class_="unit") if unit else None,
    )


def round_up(size: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= size * (1 - 1e-9))


def _thinned(mark: Mark) -> tuple[Array, Array]:
    """A point of each stretch, and its least and greatest if it turns, so no peak is lost."""
    each = len(mark.y) // _COLUMNS
    if each < 3 or np.isnan(mark.y).any():
        return mark.x, mark.y
    starts = np.arange(0, len(mark.y) - each, each)
    blocks = mark.y[starts[:, None] + np.arange(each + 1)]
    extremes = starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)
    kept = np.unique(np.r_[starts, *extremes, starts[-1] + each : len(mark.y)])
    return mark.x[kept], mark.y[kept]


def _levels(heights: Array) -> dict[float, str]:
    low, high = min(np.nanmin(heights), 0), max(np.nanmax(heights), 0)
    step = round_up((high - low) / 5) if high - low > 1e-300 else 1.0
    first = math.floor(low / step + 1e-3)
    last = max(math.ceil(high / step - 1e-3), first + 1)
    return {i * step: _short(i * step) for i in range(first, last + 1)}


def _log_levels(heights: Array) -> dict[float, str]:
    powers = np.log10(heights[heights > 0])
    top = math.ceil(powers.max())
    depth = min(max(top - math.floor(powers.min()), 1), _DECADES)
    step = 1 + (depth > 4)
    return {i: _short(10.0**i) for i in range(top, top - depth - step, -step)}


def _times(right: float) -> dict[float, str]:
    step = round_up(right / 6)
    return {i * step: _short(i * step) for i in range(int(right / step + 1e-9) + 1)}


def _dates(first: np.datetime64, last: np.datetime64) -> dict[float, str]:
    days = int((last - first).astype(int))
    kind, form = ("Y", "%Y") if days > 1000 else ("M", "%b %Y") if days > 90 else ("D", "%d %b")
    low, high = (day.astype(f"M8[{kind}]").astype(int) for day in (first, last))
    ticks = np.arange(low, high + 1).astype(f"M8[{kind}]").astype("M8[D]")
    ticks = ticks[ticks >= first]
    ticks = ticks[:: math.ceil(len(ticks) / (6 if kind == "Y" else 4))]
    return {float(day.astype(float)): day.item().strftime(form) for day in ticks}


def _short(value: float) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1000 * size:
            return f"{value / size:g}{letter}"
    return f"{value:g}".replace("e-0", "e-").replace("e+", "e")
