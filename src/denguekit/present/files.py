"""Write output files whole or not at all."""

import csv
import io
import os
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from denguekit.errors import Place, bad_input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = (".png", ".svg", ".pdf")
_ROWS_AT_ONCE = 10_000


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of ``path`` only once it is complete."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as file:
                yield file
            return
        try:
            with draft.open("wb") as file:
                yield file
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        fix = "close it in other programs, or choose another place"
        raise bad_input(f"cannot be written ({error.strerror})", fix, Place(str(path))) from None


def save_text(text: str, path: str | os.PathLike[str]) -> None:
    with writing(Path(path)) as file:
        file.write(text.encode())


def csv_chunks(columns: Mapping[str, Any]) -> Iterator[str]:
    """CSV with full precision. What is missing is an empty cell, and text is never a formula."""
    yield _lines([map(_as_text, columns)])
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        parts = (_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns.values())
        yield _lines(zip(*parts, strict=True))


def _lines(rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _cells(column: Any) -> Iterable[object]:
    if column.dtype.kind in "UO":
        return (_as_text(x) if isinstance(x, str) else x if x == x else "" for x in column.tolist())
    is_missing = column != column
    if is_missing.any():
        column = column.astype(object)
        column[is_missing] = ""
    return list(column.tolist())


def _as_text(text: str) -> str:
    """With a mark before what a spreadsheet would take for a formula."""
    return "'" * text.lstrip().startswith(tuple("=+-@")) + text


def save_figure(figure: "Figure", path: Path) -> None:
    from matplotlib import rc_context

    # Journals ask for TrueType rather than Type 3 fonts.
    with (
        writing(path) as file,
        rc_context({"pdf.fonttype": 42}),
        warnings.catch_warnings(record=True) as seen,
    ):
        warnings.simplefilter("always")
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=300)
    if any("missing from" in str(warning.message) for warning in seen):
        print(
            f"warning: the font of {path} lacks some letters of the model's text", file=sys.stderr
        )
