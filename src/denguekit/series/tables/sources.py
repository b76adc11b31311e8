"""Read a text file or a workbook as tables of text. Their headers are found later."""

import csv
import datetime
import io
import numbers
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from denguekit.core.errors import Place, input_error, quote, suggest
from denguekit.core.files import read_up_to
from denguekit.core.notices import Option
from denguekit.model.yaml_tree.decode import decode
from denguekit.series import limits
from denguekit.series.remarks import Remarks
from denguekit.series.tables.table import Table, check_size, gather, quoted, too_large
from denguekit.series.tables.words import fold

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;|,"
_MOST_BYTES = limits.FILE_MB * 10**6
_SAVE = "save the table as CSV or .xlsx"


def from_file(path: Path, sheet: str | None, remarks: Remarks) -> dict[str, Table]:
    """The sheets by name. A text file has one sheet, whose name is empty."""
    origin = str(path)
    if os.path.isfile(path) and os.path.getsize(path) > _MOST_BYTES:  # refuse it without reading
        raise too_large(f"{limits.FILE_MB} MB", origin)
    raw = read_up_to(path, _MOST_BYTES, "CSV, TSV or Excel")
    if len(raw) > _MOST_BYTES:
        raise too_large(f"{limits.FILE_MB} MB", origin)
    if raw.startswith(_WORKBOOKS):
        return _sheets(raw, origin, sheet)
    if sheet is not None:
        fix = "leave out " + Option("sheet")
        raise input_error("conflict", "a text file has no sheets", fix, Place(origin))
    check_size(raw.count(b"\n"), 1, origin)
    text, notes = decode(raw, origin)
    del raw
    for note in notes:
        remarks.note("encoding-guessed", note.replace(origin, "The file", 1) + ".")
    if re.match(r"\s*(<[!?a-zA-Z]|\[?\s*\{\s*\")", text):
        raise input_error("unreadable", "this is a web page, XML or JSON", _SAVE, Place(origin))
    return {"": gather(_records(text, origin), origin)}


def _records(text: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    separator = _separator(text[:100_000])
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num - line > 20 or (reader.line_num > line + 1 and _has_rows(row)):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        what = "a cell opens a quotation mark that is never closed"
        raise input_error("syntax", what, "close it or remove it", Place(origin, line)) from None


def _has_rows(row: list[str]) -> bool:
    """Whether a cell of several lines contains whole rows of the table."""
    return any(len(re.findall(r"[,;\t|]\d+(?=[,;\t|\n])", cell)) > 1 for cell in row)


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        yield from text[start:end].splitlines(keepends=True)
        start = end


def _separator(head: str) -> str:
    """The separator that splits the most lines alike. A comma counts less: numbers contain it."""
    lines = re.sub(r'"[^"\n]*"', "q", head).split("\n")[:500]
    lines = [line.strip(" ") for line in lines if re.search(r"\w", line)]
    lines = [line for line in lines if re.search(r"(^|[\s,;|])[\dq]", line)] or lines

    def agreement(separator: str) -> float:
        widths = Counter(line.count(separator) for line in lines if separator in line)
        return max(widths.values(), default=0) * (0.6 if separator == "," else 1)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) > len(lines) / 10 else " "


def _sheets(raw: bytes, origin: str, wanted: str | None) -> dict[str, Table]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if raw.startswith(b"PK"):
            _check_archive(raw, origin)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [name for name in book.sheet_names if fold(name) == fold(wanted)]
            if not names:
                fix = suggest(wanted, book.sheet_names, f"choose from {quoted(book.sheet_names)}")
                what = f"there is no sheet {quote(wanted)}"
                raise input_error("unknown-name", what, fix, Place(origin))
        return {
            name: replace(gather(_cells(book.get_sheet_by_name(name)), origin), titles=(name,))
            for name in names
        }
    except (CalamineError, zipfile.BadZipFile, EOFError, RuntimeError, zlib.error) as error:
        what = f"this is not a workbook that can be read ({quote(str(error))})"
        fix = f"unzip it or remove its password, and {_SAVE}"
        raise input_error("unreadable", what, fix, Place(origin)) from None


def _check_archive(raw: bytes, origin: str) -> None:
    """Refuse a workbook that would not fit in memory, before any of it is built."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_BYTES:
            raise too_large(f"{limits.FILE_MB} MB once unpacked", origin)
        room = _MOST_BYTES
        for part in archive.infolist():
            part.file_size = room + 2  # the stated size may be false
            with archive.open(part) as file:
                content = file.read(room + 1)
            if (room := room - len(content)) < 0:
                raise too_large(f"{limits.FILE_MB} MB once unpacked", origin)
            if "worksheets/" in part.filename:
                check_size(*_extent(content), origin)


def _extent(sheet: bytes) -> tuple[int, int]:
    """The rows and columns out to the furthest cell with a value, all of which would be built."""
    rows, letters = 0, set()
    for cell in re.finditer(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = (sum((c - 64) * 26**i for i, c in enumerate(name[::-1])) for name in letters)
    return rows, max(columns, default=0)


def _cells(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and not (left > 1 and isinstance(rows[top][left], float)):
                row[left] = rows[top][left]  # a label covers its rows; a count is not repeated
    for line, row in enumerate(rows, 1):
        yield line, list(map(cell_text, row))


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        text = f"{float(value):.15g}"
        # A fourth decimal shows that the point is not a thousands mark.
        return text + "0" if text[-4:-3] == "." else text
    return str(value)
