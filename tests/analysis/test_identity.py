import pytest

from denguekit.analysis.algebra.identity import all_vanish
from denguekit.expr.parse import Scope, parse

DOMAINS = {"a": "positive", "b": "nonnegative", "p": "share", "x": "real", "y": "real"}


@pytest.mark.parametrize(
    ("left", "right", "same"),
    [
        ("(a + b)^2", "a^2 + 2*a*b + b^2", True),
        ("sqrt(a^2*b)", "a*sqrt(b)", True),
        ("sqrt(x^2*b)", "x*sqrt(b)", False),
        ("sqrt(x^2*b)", "abs(x)*sqrt(b)", True),
        ("sqrt((a - b)^2)", "a - b", False),
        ("sqrt((1 - p)^2)", "1 - p", True),
        ("sqrt((1 - b)^2)", "1 - b", False),
        ("sqrt((1 - 2*p)^2)", "1 - 2*p", False),
        ("sqrt(8*a)", "2*sqrt(2)*sqrt(a)", True),
        ("sqrt(a/(b - a))", "sqrt(a*(b - a))/(b - a)", True),
        ("sqrt(x/y)", "sqrt(x*y)/y", False),
        ("sqrt(x/y)", "sqrt(x*y)/abs(y)", True),
        ("1/(sqrt(a) + sqrt(b))", "(sqrt(a) - sqrt(b))/(a - b)", True),
        ("(a^3*b)^(1/3)", "a*b^(1/3)", True),
        ("sqrt(a + sqrt(b))^2", "sqrt(b) + a", True),
        ("exp(-a*b)", "exp(b*(-a))", True),
        ("exp(a)", "exp(b)", False),
        ("max(a, b)", "max(b, a)", True),
        ("max(a, b)", "a", False),
    ],
)
def test_only_identities_vanish(left, right, same):
    gap, _ = parse(f"{left} - ({right})", Scope(DOMAINS))
    assert all_vanish([gap], DOMAINS) == same
