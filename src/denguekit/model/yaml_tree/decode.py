"""Bytes to text, in whatever encoding and line ending an editor saved."""

import codecs
import re
import unicodedata

from denguekit.core.errors import Place, input_error
from denguekit.core.notices import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"{\\rtf": "rich text (RTF)",
    b"PK\x03\x04": "a Word, Excel or zip file",
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
}
_CODE_PAGES = ("cp1252", "mac_roman", "cp1253")
"""Notepad's "ANSI" in the West, the old Mac default, and Notepad's Greek."""
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"
_PLAINER = (
    dict.fromkeys("\r\x85\u2028\u2029", "\n")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\u2061\u2062\ufeff\u00ad\x1a", "")
)


def decode(raw: bytes, origin: str) -> tuple[str, list[Notice]]:
    """The text with plain spaces and line feeds, and a note if its encoding had to be guessed."""
    for signature, kind in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise input_error("unreadable", f"this is {kind}", _SAVE_AS_TEXT, Place(origin))
    notes = []
    marked = marked_encoding(raw)
    try:
        text = raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            what = f"byte {error.start} is not valid {marked}"
            raise input_error("unreadable", what, _SAVE_AS_TEXT, Place(origin)) from None
        lenient = raw.decode("utf-8", errors="replace")
        if len(re.findall("[α-ωΑ-ΩÀ-ÿ]", lenient)) > lenient.count("\ufffd"):
            place = Place(origin, raw.count(b"\n", 0, error.start) + 1)
            what = f"the byte {raw[error.start]:#x} does not belong in this UTF-8 file"
            raise input_error("unreadable", what, "type that character again", place) from None
        encoding, text = _guess(raw)
        what = f"{origin} is not UTF-8 and was read as {encoding}"
        fix = f"if a letter looks wrong, {_SAVE_AS_TEXT}"
        data = {"encoding": encoding, "what": what, "fix": fix}
        notes.append(Notice("encoding-guessed", f"{what}; {fix}", "warning", **data))
    if "\r\r\n" in text:
        text = re.sub("(?<!\r)\r+\n", "\n", text)
    text = text.replace("\r\n", "\n")
    for character, plain in _PLAINER.items():  # far quicker than translate on a large table
        text = text.replace(character, plain)
    if control := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text):
        place = Place(origin, text.count("\n", 0, control.start()) + 1)
        what = f"the character {control[0]!r} is not text"
        raise input_error("unreadable", what, _SAVE_AS_TEXT, place)
    return text, notes


def is_xml(raw: bytes) -> bool:
    """Whether the first sign is '<', with which no model file starts."""
    head = raw[:4096]
    text = head.decode(marked_encoding(head) or "utf-8", errors="ignore")
    return text.lstrip("\ufeff \t\r\n").startswith("<")


def marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if raw[offset::2].count(0) > len(raw) / 4:
            return encoding
    return None


def _guess(raw: bytes) -> tuple[str, str]:
    """The legacy encoding that reads most like text.

    A model file has too few accented letters for a statistical detector alone, so its proposal
    competes with the common code pages.
    """
    from charset_normalizer import from_bytes

    detected = from_bytes(raw[:50_000]).best()
    encodings = [*_CODE_PAGES, *([detected.encoding] if detected else [])]
    readings = [(encoding, raw.decode(encoding, errors="replace")) for encoding in encodings]
    return min(readings, key=lambda reading: _oddness(reading[1][:50_000]))


def _oddness(text: str) -> int:
    """Count what real text seldom has: unusual signs, mixed scripts, capitals inside a word."""
    score = len(re.findall(r"[^\w\x00-\x7f–—‘’“”×·÷°±…\u00a0]", text)) + 9 * text.count("\ufffd")
    score += len(re.findall(r"[A-Za-z](?:—n|–[ao]s?)\b", text))  # a Mac's -ón and -ño
    for word, after in re.findall(r"([^\W\d_]+)(.?)", text):
        if word.isascii():
            continue
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
        score += len(scripts) - 1
        score += not (word.isupper() or word[1:] == word[1:].lower())
        if scripts == {"LATIN"} and not re.search("[a-zA-Z]", word):
            score += len(word) > 1 or after in ("_", ":", "*")
    return score
