"""Files and typed numbers, on their way from the page to the library.

Files come as messages, and their names are only ever shown.
"""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple


class Upload(NamedTuple):
    name: str
    content: bytes = b""
    refusal: str = ""


def received(message: Any, most_mb: int) -> Upload:
    """The page leaves out the ``content`` of a file that no message could hold."""
    try:
        name = "".join(filter(str.isprintable, message["name"]))[:100]
        content = base64.b64decode(message.get("content", ""), validate=True)
    except (AttributeError, KeyError, TypeError, ValueError):
        return Upload("", refusal="the file did not arrive whole; choose it again")
    if "content" not in message or len(content) > most_mb * 10**6:
        return Upload(name, refusal=f"{name} is larger than {most_mb} MB, the most that is taken")
    return Upload(name, content)


def as_integer(typed: str) -> Any:
    """Text that is not a whole number stays text, for the library to refuse."""
    return int(typed) if typed.isdecimal() and len(typed) < 12 else typed


@contextmanager
def as_file(name: str, content: bytes) -> Iterator[str]:
    """For the library to read, in the worker's own folder. The name is never the user's."""
    try:
        Path(name).write_bytes(content)
        yield name
    finally:
        Path(name).unlink(missing_ok=True)
