"""Write output files whole or not at all."""

import csv
import io
import os
import shutil
import sys
import warnings
from collections.abc import Iterator, Mapping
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
    """CSV with full precision. A value that is missing is an empty cell."""
    yield ",".join(columns) + "\n"
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        parts = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values())
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(zip(*parts, strict=True))
        yield buffer.getvalue().replace("nan", "")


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
