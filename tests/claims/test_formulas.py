"""Numbers and formulas, on models whose answers are in the textbooks."""

import json

import pytest

from claiming import judged, rerun
from support import SIR

HOST_VECTOR = """\
compartments: {S: N - 10, I: 10, R: 0, U: A/m, V: 0}
parameters: {N: 10000, A: 5000, b: 0.5, c: 1, g: 0.125, mu: 1e-4, m: 0.25, p: 0}
flows:
  - -> S: (1 - p)*mu*N
  - -> R: p*mu*N
  - S -> I: b*V/N*S
  - I -> R: g*I
  - S ->: mu*S
  - I ->: mu*I
  - R ->: mu*R
  - -> U: A
  - U -> V: b*c*I/N*U
  - U ->: m*U
  - V ->: m*V
infected: [I, V]
"""
SQUARE = "(1 - p)*b^2*c*A/(m^2*N*(g + mu))"  # 15.98721 at the given values
TWO_STRAINS = """\
compartments: {S: 1, I: 0.01, J: 0.01}
parameters: {a: 3, b: 0.1, g: 1, mu: 0.1}
equations: {S: mu - a*S*I - b*S*J - mu*S, I: a*S*I - g*I, J: b*S*J - g*J}
infected: [I, J]
"""
DELAYED = """\
compartments: {S: 1, I: 0.01}
parameters: {b: 3, g: 1, mu: 0.1, tau: 2}
flows: ["-> S": mu, "S -> I": b*exp(-mu*tau)*S*I, "S ->": mu*S, "I ->": g*I]
infected: [I]
"""


@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ("r0: 3.998", "holds", "3.998401"),
        ("r0: 4", "holds", ""),
        ("r0: 4.00", "holds", ""),
        ("r0: 4.000", "fails", "not 4.000"),
        ("r0: 3.99", "fails", "cut off"),
        ("r0: 0.3998e1", "holds", ""),
        ("r0: 39.98×10⁻¹", "holds", ""),
        ("r0: [3.9, 4]", "holds", ""),
        ("r0: 15.99", "fails", "a convention, not an error: add 'convention: host-to-host'"),
        ("r0: 15.99, convention: host-to-host", "holds", ""),
        ("r0: 3.998, convention: host-to-host", "fails", "remove 'convention"),
        (f"r0: sqrt({SQUARE})", "holds", "identity"),
        ("r0: b/m*sqrt(c*A/N)*(1 - p)^0.5/sqrt(mu + g)", "holds", "identity"),
        ("r0: sqrt(b^2*c*S*U/(N^2*m*(g + mu)))", "holds", "identity"),
        (f"r0: {SQUARE}", "fails", "a convention, not an error"),
        (f"r0: {SQUARE}, convention: host-to-host", "holds", "identity"),
        ("r0: b/m*sqrt(c*A/(N*(g + mu)))", "fails", "correct at the given values"),
        ("r0: b/m*sqrt(c*A/(N*(g + mu))), set: {p: 0}", "holds", "identity"),
        ("r0: b/m*sqrt(A/(N*(g + mu))), set: {p: 0}", "fails", "lacks the factor c"),
        ("r0: b/m*sqrt(A/(N*(g + mu))), values: given", "holds", "given values"),
        ("r0: b/m*sqrt(c*A/(N*(g + m))), set: {p: 0}", "fails", "m should be mu"),
        ("r0: b/m*sqrt(c*A/(N*(g - mu))), set: {p: 0}", "fails", "mu has the wrong sign"),
        ("r0: b/m*sqrt(c*A/(N*g)), set: {p: 0}", "fails", "lacks the term + mu"),
        (
            "r0: b/m*sqrt(c*A/(N*(g + nu))), set: {p: 0}",
            "fails",
            "nu is undefined. Likely error: nu",
        ),
        ("r0: b/m*sqrt(c*A/(N*(g + mu + m))), set: {p: 0}", "fails", "has an extra term m"),
        ("r0: b^2*c*A/(m*N*(g + mu)), set: {p: 0}", "fails", "divisor m. It is then correct if R0"),
        ("threshold: {p: 1 - 1/R0^2}, set: {b: 0.1}", "holds", "gives -0.56375, outside"),
        ("threshold: {p: 1 - 1/R0^2}, set: {b: 0.1}, values: given", "holds", "-0.56375"),
        ("threshold: {p: 1 - 2/R0^2}, set: {b: 0.1}, values: given", "undecided", "outside"),
        ("derivative: {U + V: A}", "fails", "the state U = 20000, V = 0, (U + V)' is 0"),
        ("jacobian: {U: {U: -m}}", "fails", "The model gives dU'/dU = -b*c*I/N - m."),
        ("threshold: {p: 0.937}", "holds", "0.93745"),
        ("threshold: {p: 0.750}", "fails", "0.93745"),
        ("threshold: {p: 1 - 1/R0^2}", "holds", "identity"),
        ("threshold: {p: 1 - 1/R0}", "fails", "square of R0"),
        ("threshold: {p: 1 - 1/R0}, convention: host-to-host", "holds", "identity"),
        ("threshold: {b: b/R0}", "holds", "identity"),
        ("threshold: {mu: 0.5}, set: {b: 0.01}", "fails", "no critical mu"),
        ("equilibrium: {S: (1 - p)*N, I: 0, R: p*N, U: A/m, V: 0}", "holds", "identity"),
        ("equilibrium: {S: N, I: 0, R: 0, U: A/m, V: 0}", "fails", "not an identity"),
        ("equilibrium: {R: -p*N}, at: disease-free", "fails", "wrong sign"),
        ("equilibrium: {S: 10000, I: 0, U: 2e4}", "holds", "given values"),
        ("equilibrium: {S: (1 - p)*N, U: 20001}", "fails", "U is 20000"),
        ("equilibrium: {I: mu*((1 - p)*N - S_star)/(g + mu)}", "holds", "endemic"),
        ("equilibrium: {U + V: A/m}", "holds", "identity"),
        ("equilibrium: {V: 2*b*c*I*U/(N*m)}", "fails", "factor 2 should be removed"),
        ("jacobian: {S: {S: -mu, V: -b*(1 - p)}}, at: disease-free", "holds", "identity"),
        ("jacobian: {S: {S: -mu}}, at: endemic", "fails", "dS'/dS"),
        ("jacobian: {S: {S: -mu}}", "fails", "correct at the given values"),
        ("jacobian: {I: {I: -b*V*S/(N*I)}}, at: endemic", "holds", "identity"),
        ("jacobian: {V: {V: -0.25, I: 1.0}}, at: disease-free", "holds", "given values"),
        ("derivative: {S + I + R: mu*(N - S - I - R)}", "holds", "identity"),
        ("state: {U + V: 20000.0}, time: 50", "holds", "t = 50"),
    ],
)
def test_host_vector(tmp_path, claim, verdict, words):
    (found,) = judged(tmp_path, HOST_VECTOR, f"{{{claim}}}")
    assert found.verdict == verdict, found.reason
    assert words in found.reason


def test_a_formula_that_is_right_only_at_the_defaults_has_values_that_show_it(tmp_path, capsys):
    (found,) = judged(tmp_path, HOST_VECTOR, "{r0: b/m*sqrt(c*A/(N*(g + mu)))}")
    p = found.witness["set"]["p"]
    assert list(found.witness["set"]) == ["p"]
    shown = json.loads(rerun(found, capsys, "--json")[1])["r0"]["value"]
    assert shown == pytest.approx(found.witness["actual"]["R0"])
    assert shown == pytest.approx(found.witness["claimed"]["R0"] * (1 - p) ** 0.5)


def test_one_strain_is_not_the_whole_r0(tmp_path):
    claims = "{r0: a/g}", "{r0: a/g, when: a > b}", "{r0: 'max(b/g, a/g)'}"
    verdicts = [found.verdict for found in judged(tmp_path, TWO_STRAINS, *claims)]
    assert verdicts == ["fails", "consistent", "holds"]


def test_no_hint_is_given_where_none_fits(tmp_path):
    claims = "{threshold: {a: g}}", "{r0: R1}"
    for found in judged(tmp_path, TWO_STRAINS, *claims):
        assert found.verdict == "fails"
        assert "convention" not in found.reason and "Likely error" not in found.reason


def test_only_an_identity_holds_and_agreement_is_consistent(tmp_path):
    proved, sampled = judged(tmp_path, DELAYED, "{r0: b*exp(-tau*mu)/g}", "{r0: b/g/exp(tau*mu)}")
    assert (proved.verdict, sampled.verdict) == ("holds", "consistent")
    assert "40 sets of values" in sampled.reason


def test_a_size_that_the_start_ignores_is_pointed_out(tmp_path):
    model = SIR.replace("definitions:\n  N: S + I + R", "  N: 1000")
    (found,) = judged(tmp_path, model, "{r0: beta/gamma}")
    assert found.verdict == "fails"
    assert "Write the initial conditions in terms of N" in found.reason


def test_peaks_match_the_closed_form(tmp_path):
    claims = ("value: 303.8127", "value: [304, 400]", "time: [0, 5]", "from: 100, time: 100")
    found = judged(tmp_path, SIR, *(f"{{peak: {{of: I, {claim}}}}}" for claim in claims))
    assert [claim.verdict for claim in found] == ["holds", "fails", "fails", "holds"]
    assert found[1].witness["value"] == pytest.approx(303.8127, abs=1e-4)


SEASONAL = """\
compartments: {I_h: 1, I_v: 0}
parameters: {b: 0.3, swing: 0.8}
infected: [I_h, I_v]
flows:
  - -> I_h: b*I_v
  - I_h ->: I_h/7
  - -> I_v: 2*b*(1 + swing*cos(2*pi*t/365))*I_h
  - I_v ->: 0.1*I_v
"""


@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ("r0: 3.3856", "holds", "3.385603"),
        ("r0: 3.5496", "fails", "mean rates"),
        ("r0: 11.46", "fails", "square of R0"),
        ("r0: 11.46, convention: host-to-host", "holds", "R0^2"),
        ("r0: 3.5496, set: {swing: 0}", "holds", "3.549648"),
        ("r0: b*sqrt(140)", "undecided", "only as a number"),
    ],
)
def test_a_seasonal_model_has_the_periodic_r0(tmp_path, claim, verdict, words):
    (found,) = judged(tmp_path, SEASONAL, f"{{{claim}}}")
    assert found.verdict == verdict and words in found.reason
