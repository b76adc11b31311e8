"""Typeset formulas say what their text says, at any width."""

import re

import pytest
import sympy

import support
from denguekit.present.document import verbatim
from denguekit.present.maths.boxes import EMPTY, row
from denguekit.present.maths.tex import escaped, to_latex
from denguekit.present.maths.typesetter import Typesetter

NAMES = ["mu_h", "μ_v", "alpha2", "beta1", "beta_1", "A", "a", "x", "y", "bite"]
SETTER = Typesetter(support.sir(**dict.fromkeys(NAMES, 1)))


def latex(text):
    (line,) = SETTER.equations({"z": text}, {}, 200, aligned=True).lines
    return re.sub(r"\s|\\,", "", "".join(map(to_latex, line.pieces))).removeprefix("=")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mu_h + μ_v - alpha2", r"\mu_{h}+\mu_{v}-\alpha_{2}"),
        ("beta1 + beta_1", r"\text{beta1}+\text{beta\_1}"),
        ("I_star^2", r"(I^{*})^{2}"),
        ("x - (y - a)", "x-(y-a)"),
        ("-(x + y)/(a*mu_h)", r"-\frac{x+y}{a\mu_{h}}"),
        ("sqrt(x/y)", r"\sqrt{\frac{x}{y}}"),
        ("x^(a/y)", "x^{a/y}"),
        ("4.2e-5*x", r"4.2\times10^{-5}x"),
        ("bite*x", r"\text{bite}{\cdot}x"),
        (
            "if(x > 1 and y <= 2, a, 0)",
            r"\begin{cases}a&\text{if}x>1,y\le2\\0&\text{otherwise}\end{cases}",
        ),
    ],
)
def test_formulas_as_a_paper_sets_them(text, expected):
    assert latex(text) == expected


def read(box):
    """A box as a reader takes it, in SymPy's syntax."""
    parts = [read(part) for part in box.parts]
    match box.kind:
        case "fraction":
            return f"(({parts[0]})/({parts[1]}))"
        case "root":
            return f"sqrt({parts[0]})"
        case "fence":
            return f"({parts[0]})"
        case "script":
            name = parts[0] + parts[1]
            return name if box.parts[2] == EMPTY else f"({name}**({parts[2]}))"
        case "space":
            return "*"
        case "row":
            return "".join(parts)
    return {"−": "-", "×": "*", "=": ""}.get(box.text, box.text)


@pytest.mark.parametrize("width", [14, 20, 42])
@pytest.mark.parametrize(
    "text",
    [
        "a*sqrt(x*(y + a*x + A^2 + x*y*a)*(x - y - a - A)/(y*(A + x + y + a)^2*(1 + x*y*A*a)))",
        "-(x + y + a + A + x*y + a*A + x*A + y*a)^3*(x - A)*(y - A)*(a - A)*(x + A) - 1/(x + y)",
        "x*exp(-(x + y + a + A + x*y + a*A + x*A + y*a + x*a + y*A)/(1 - x))*y^(x + y/(a*A) + a)",
        "x - 2*y/(-x*a - sqrt(x^2*a^2*y^2 - 4*x*y*a*A*(x*y - a*A)*(x*a - y*A)*(x*A - y*a)))",
    ],
)
def test_a_formula_that_is_cut_and_named_keeps_its_value_and_fits(text, width):
    display = SETTER.equations({"z": text}, {}, width, aligned=False)
    lines = [*display.lines, *display.where]
    rights = {read(line.left): support.to_sympy(read(row(*line.pieces))) for line in lines}
    found = rights.pop("z")
    for _ in rights:
        found = found.subs({sympy.Symbol(n, positive=True): x for n, x in rights.items()})
    values = {"x": 0.3, "y": 0.7, "a": 0.11, "A": 0.13}
    point = {sympy.Symbol(name, positive=True): x for name, x in values.items()}
    assert complex(found.subs(point)) == pytest.approx(complex(support.to_sympy(text).subs(point)))
    assert max(piece.width for line in lines for piece in line.pieces) <= width


def test_a_wide_matrix_has_its_entries_named_and_then_listed():
    rows = [[f"{i + 1}*x*y*a + A*mu_h" if i == j else "0" for j in range(4)] for i in range(4)]
    roomy, tight, tiny = (SETTER.matrix("V", rows, w, aligned=False) for w in (60, 20, 8))
    assert not roomy.where
    assert [to_latex(line.left) for line in tight.where] == ["V_{11}", "V_{22}", "V_{33}", "V_{44}"]
    assert [line.left for line in tiny.lines[:4]] == [line.left for line in tight.where]


@pytest.mark.parametrize(
    ("sentence", "formulas"),
    [
        ("A start with a little of I stays.", ["I"]),
        ("Lowering A from 5 to 1e-05 (today's is 2).", ["A", r"10^{-5}"]),
        ("So y' <= 0.2*(1 - y); a bite is rare.", [r"y^{\prime}\le0.2(1-y)"]),
        ("The flow S -> I (beta*S/N) makes R0 > 1.", [r"S\toI", r"\betaS/N", r"\mathcal{R}_{0}>1"]),
        (f"Of x ({verbatim('x/y, mu_h')}), e.g. in 0.1.0", ["x"]),
    ],
)
def test_formulas_are_found_in_sentences(sentence, formulas):
    spans = [span for span in SETTER.sentence(sentence) if not isinstance(span, str)]
    found = [re.sub(r"\s|\\,", "", "".join(map(to_latex, span.pieces))) for span in spans]
    assert found == formulas


def test_text_for_latex_is_ascii_and_has_no_commands_of_its_own():
    assert escaped("São μ 50% \\input{x} 登") == (
        r"S\~{a}o $\mu$ 50\% $\backslash$input$\{$x$\}$ {[U+767B]}"
    )
