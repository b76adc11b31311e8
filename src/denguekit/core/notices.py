"""What a result tells its reader beside the numbers."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from denguekit.core.frozen import FrozenMap
from denguekit.core.messages import Message

Severity = Literal["note", "warning", "error"]
"""A note says what was done or assumed. A warning casts doubt on a result. An error stops it."""


class Notice(Message):
    """A warning or a note. It is a ``str``, with a ``code``, a ``severity`` and ``data``.

    The wording may change between releases, so a program should test the code.

    >>> notice = Notice("unused-parameter", "No rate uses k.", names=["k"])
    >>> notice.code, notice.severity, notice.data["names"]
    ('unused-parameter', 'warning', ['k'])
    """

    code: str
    severity: Severity
    data: Mapping[str, Any]

    def __new__(cls, code: str, text: str, /, severity: Severity = "warning", **data: Any) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.severity, notice.data = code, severity, FrozenMap(data)
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, Message(self)

    def with_text(self, text: str, **data: Any) -> "Notice":
        """The same notice in other words, such as with the place that it is about."""
        return Notice(self.code, text, self.severity, **{**self.data, **data})


def as_notice(text: str, severity: Severity = "warning") -> Notice:
    """Text from outside the library, such as from an older saved file, has the code ``text``."""
    return text if isinstance(text, Notice) else Notice("text", text, severity)
