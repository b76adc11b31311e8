"""Files from the page. They come as messages, and their names are only ever shown."""

import base64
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
