"""What all figures share. They are built without pyplot, so they need no screen."""

import io
import re
import warnings
from pathlib import Path
from typing import Protocol

from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from denguekit.core.files import check_figure_format, writing
from denguekit.core.notices import Notice
from denguekit.present.document import shortened
from denguekit.present.maths.names import GREEK

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COOL = ("#0072B2", "#009E73", "#56B4E9", "#000000", "#777777")
WARM = ("#D55E00", "#E69F00", "#CC79A7", "#882255")
DASHES = ("-", "--", "-.", ":")
_SUBSCRIPT = "_([A-Za-z0-9]{1,12})|([0-9]{1,4})"
_SYMBOL = re.compile(
    f"(?:({'|'.join(GREEK)})|([A-Za-z{''.join(GREEK.values())}]))(?:{_SUBSCRIPT})?"
)


class Titled(Protocol):
    @property
    def title(self) -> str: ...


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even if pyplot was never imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def new_figure(
    subject: Titled, rows: int, columns: int, size: tuple[float, float]
) -> tuple[Figure, list[list[Axes]]]:
    figure = _Figure(
        figsize=(max(size[0] * columns, 5.5), size[1] * rows + 0.6), layout="constrained"
    )
    figure.suptitle(plain(subject.title, 160), fontsize=11, wrap=True)
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.ticklabel_format(useOffset=False, useMathText=True, scilimits=(-3, 5))
    return figure, grid.tolist()


def along_dates(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def plain(text: str, longest: int = 36) -> str:
    """Users' text, shortened and escaped so that Matplotlib does not read it as mathematics."""
    return shortened(text, longest).replace("$", r"\$")


def typeset(name: str) -> str:
    """Typeset a name such as ``S_h`` or ``beta1``. A name of any other form stays as it is."""
    if match := _SYMBOL.fullmatch(name):
        letter = f"\\{match[1]}" if match[1] else match[2]
        return f"${letter}_{{{index}}}$" if (index := match[3] or match[4]) else f"${letter}$"
    return plain(f" {name}" if name.startswith("_") else name, 20)  # a legend skips labels like _x


def save_figure(figure: Figure, path: Path) -> list[Notice]:
    """Write a figure whole or not at all, with TrueType fonts, as journals require."""
    check_figure_format(path)
    with writing(path) as file, rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Matplotlib warns once for each letter that is missing
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=300)
    if not (missing := _missing_letters(figure)):
        return []
    text = f"The font of {path} lacks some letters of your text."
    return [Notice("missing-letters", text, letters=sorted(missing))]


def _missing_letters(figure: Figure) -> set[str]:
    letters = {letter for text in figure.findobj(Text) for letter in text.get_text()}
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in rcParams["font.family"]]
    return {
        letter
        for letter in letters
        if letter.isprintable() and not any(font.get_char_index(ord(letter)) for font in fonts)
    }
