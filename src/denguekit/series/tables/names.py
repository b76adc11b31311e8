"""List the names of columns, sheets and places in a message."""

from collections.abc import Iterable

from denguekit.core.errors import listing, quote, suggest
from denguekit.series.tables.words import fold


def quoted(texts: Iterable[str], most: int = 12) -> str:
    return listing((quote(text, 50) for text in texts), most)


def dengue_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: "dengue" not in name.casefold())


def nearest(wanted: str, available: Iterable[str], otherwise: str) -> str:
    """The fix for an unknown name: the names that contain it, or else one that is similar."""
    names, part = list(available), fold(wanted)
    matches = [name for name in names if part in fold(name)] if len(part) > 2 else []
    if len(matches) > 1:
        return f"choose from those that contain it: {quoted(matches, 30)}"
    if matches:
        return f"write {quote(matches[0])}"
    return suggest(wanted, names[:10_000], otherwise)
