import math
import random
from fractions import Fraction

import pytest
from pytest import approx

from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import evaluate
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import TIME, ZERO, walk
from denguekit.expr.parse import Scope, parse
from denguekit.expr.signs import NEGATIVE, NIL, POSITIVE, possible_signs
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError

VALUES = {"beta": 2.0, "S": 3.0, "I": 5.0, "b": 7.0, "g": 0.25, "μ_h": 11.0, TIME.name: 13.0}
SCOPE = Scope(["beta", "b", "g", "μ_h"], ["S", "I"])


def read(text):
    expr, unknown = parse(text, SCOPE)
    assert not unknown
    return expr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-5", 1e-5),
        (".5", 0.5),
        ("1/7", 1 / 7),
        ("2^3^2", 512),
        ("-beta**2", -4),
        ("beta^-1", 0.5),
        ("b/beta/g", 14),
        ("beta S I", 30),
        ("2beta", 4),
        ("b(1 - g)", 5.25),
        ("(1 - g)(1 + g)", 15 / 16),
        ("beta S I/b", 30 / 7),
        ("b − beta × S · g ÷ 3", 6.5),
        ("2×10⁻³ + S²", 9.002),
        ("2·10^3 + 2(1 - g) + b*(t - 1)", 2085.5),
        ("beta*S(t)*I(t)", 30),
        ("beta*[S + I]", 16),
        ("\u00b5_h", 11),
        ("t + pi", 13 + math.pi),
        ("min(S, I, b) + max(g, 0) + abs(-2)", 5.25),
        ("if(10 < t <= 13, 1, 2) + if(S > I or b ≥ 7, 10, 20) + if(S < I and g == 1, 0, 100)", 111),
        ("(t > 12)*b", 7),
        ("ln(exp(beta)) + sqrt(g) + tanh(0)", 2.5),
        ("briere(25, 2.02e-4, 13.35, 40.08)", 2.02e-4 * 25 * 11.65 * 15.08**0.5),
        ("quadratic(25, 1.48e-1, 9.16, 37.73)", 29.84319),
        ("briere(t, 1, 14, 40) + briere(t, 1, 2, 12) + quadratic(t, 1, 14, 40)", 0),
        ("briere(-t, 1, -20, 40)", 0),
    ],
)
def test_what_has_one_meaning_is_read(text, expected):
    assert evaluate([read(text)], VALUES)[0] == approx(expected, rel=2e-6)


def test_decimals_are_exact():
    assert read("0.1 + 0.2").value == Fraction(3, 10)


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("0,3", "write 0.3"),
        ("1,000", "or 1000 if it separates thousands"),
        ("1 000", "no spaces inside"),
        ("1/2beta", "a/(b*c) or a/b*c"),
        ("S^2I", "x^(a*b)"),
        ("b(g)", "write b*g or just b"),
        ("beta(t)", "write beta*t or just beta"),
        ("S(t - g)", "chain of compartments"),
        ("0·3", "write a point"),
        ("3.9×10−5", "3.9e-5"),
        ("10−3", "10^-5"),
        ("0.1 [12]", "give one value"),
        ("0.1 (0.05 - 0.2)", "give one value"),
        ("0.1–0.3", "range:"),
        ("10_000", "without _"),
        ("1x10^4", "1e4"),
        ("(S + I", "missing ')'"),
        ("S +", "complete the expression"),
        ("5%", "0.05"),
        ("expp(S + 1)", "write 'exp'"),
        ("if(S, I)", "if(condition, a, b)"),
        ("1/0", "finite"),
        ("1e999", "1e308"),
        ("1e-99999999999999999999", "1e-308"),
        ("9^9^9", "smaller exponent"),
        ("(S^1000)^1000", "smaller exponent"),
        ("(10^300)^300", "finite"),
        ("(" * 51 + "S" + ")" * 51, "definitions"),
        ("-" * 5000 + "S", "definitions"),
        ("S+" * 30_000 + "S", "definitions"),
        ("__import__('os')", "use names, numbers"),
        ("S.real", "use names, numbers"),
    ],
    ids=lambda text: text[:20],
)
def test_the_rest_is_refused_with_a_fix(text, fix):
    with pytest.raises(ExpressionError) as caught:
        parse(text, SCOPE)
    assert fix in caught.value.fix


def random_text(rng, depth):
    """In a syntax that Python reads too, but for ``if``."""
    if not depth or rng.random() < 0.15:
        return rng.choice(["S", "I", "g", "b", "2", "0.3", "(1/7)"])
    forms = ["({} + {})", "({} - {})", "{}*{}", "{}/({})", "(-{})", "({})**2", "({})**-3"]
    forms += ["exp(-abs({}))", "sqrt(1 + abs({}))", "sin({})", "cos({})", "tanh({})", "min({}, {})"]
    forms += ["log(2 + abs({}))", "max({}, {})", "if({} < 1.1, {}, {})", "(1 + abs({}))**sin({})"]
    return rng.choice(forms).format(*(random_text(rng, depth - 1) for _ in range(3)))


def test_random_expressions_evaluate_print_differentiate_and_have_their_signs():
    rng, checked = random.Random(0), 0
    names = vars(math) | {"choose": lambda test, a, b: a if test else b}
    for _ in range(400):
        text = random_text(rng, 4)
        point = {name: rng.choice([-1, 1]) * rng.uniform(0.5, 2) for name in "SIgb"}
        try:
            expected, left, right = (
                eval(text.replace("if(", "choose("), names, point | {"S": point["S"] + h})
                for h in (0, -1e-7, 1e-7)
            )
        except ZeroDivisionError:
            continue
        if not abs(expected) < 1e3:
            continue
        expr = read(text)
        slope = gradients([expr], ["S"])[0].get("S", ZERO)
        value, printed, derivative = evaluate([expr, read(to_text(expr)), slope], point)
        assert [value, printed] == approx([expected] * 2, abs=1e-9), text
        assert derivative == approx((right - left) / 2e-7, rel=1e-3, abs=1e-5), text
        signs = {name: POSITIVE if x > 0 else NEGATIVE for name, x in point.items()}
        sign = NIL if value == 0 else POSITIVE if value > 0 else NEGATIVE
        assert abs(value) < 1e-12 or possible_signs(walk([expr]), signs) & sign, text
        checked += 1
    assert checked > 300


def test_fingerprints_see_through_algebra_and_nothing_else():
    same = Fingerprints()
    assert same(read("(S^2 - I^2)/(S + I)*exp(g + b)")) == same(read("exp(b + g)*(S - I)"))
    assert same(read("beta*S*I")) != same(read("beta*S*I*(1 + 1e-30)"))
