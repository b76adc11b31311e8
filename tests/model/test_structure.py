"""A model shows its flows, equations and definitions, and says what is wrong by codes."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy
from pytest import approx

import denguekit as dk
from denguekit.core.command_line import as_flag
from denguekit.core.notices import reword
from denguekit.expr.nodes import number
from denguekit.model.apply_fit import as_fitted
from denguekit.model.catalogue import models
from denguekit.model.command import command_line
from denguekit.model.fitted import Provenance
from denguekit.model.varying import varying
from support import SIR, model, sir


def test_flows_and_definitions_have_the_text_of_the_file():
    subject = model("""\
        compartments: {S: 9, I: 1}
        parameters: {b: 1, T: 25}
        definitions:
          N: S + I
          a: briere(T, 2e-4, 13, 40)/N
        flows:
          - -> S: N/365.25
          - S -> I: a*b*I/N*S
          - I ->: I/5
        infected: [I]
        """)
    assert [(f.source, f.target, f.rate, f.new_infection) for f in subject.flows] == [
        (None, "S", "N/365.25", False),
        ("S", "I", "a*b*I/N*S", True),
        ("I", None, "I/5", False),
    ]
    assert [str(flow) for flow in subject.flows][::2] == ["-> S: N/365.25", "I ->: I/5"]
    assert subject.definitions == {"N": "S + I", "a": "briere(T, 2e-4, 13, 40)/N"}
    assert pickle.loads(pickle.dumps(subject)).flows == subject.flows
    with pytest.raises(AttributeError):
        subject.flows[0].rate = "0"


def test_a_changed_rate_does_not_keep_the_text_of_the_file():
    assert varying(sir(), {"gamma": number(2)}).flows[1].rate == "2*I"


def test_each_stratum_has_its_flow():
    subject = model("""\
        indices: {p: [a, b]}
        compartments:
          S[p]: 1
        definitions:
          N: sum(S)
          half: N/2
        flows:
          - S[p] ->: half*S[p]
        """)
    assert list(map(str, subject.flows)) == ["S_a ->: half*S_a", "S_b ->: half*S_b"]
    assert subject.definitions == {"N": "S_a + S_b", "half": "0.5*N"}


@pytest.mark.parametrize("name", ["rabiu", "wolbachia", "serotypes"])
def test_sympy_reads_the_equations_and_gets_the_slope_of_a_simulation(name):
    subject = dk.load(name)
    values = {**subject.parameters, **subject.initial}
    for key, formula in subject.definitions.items():
        values[key] = float(sympy.sympify(formula, dict(values)))
    rhs = [float(sympy.sympify(subject.equations[x], dict(values))) for x in subject.compartments]
    before, after = dk.simulate(subject, [0, 1], method="euler", step=1).values
    assert np.array(rhs) == approx(after - before, abs=1e-8)


def test_another_provenance_leaves_the_original_model_as_it_was():
    original = sir()
    copy = original.with_provenance(Provenance("other"))
    assert (copy.text, copy.parameters) == ("other", original.parameters)
    assert original.text != "other"


def test_a_model_has_the_warnings_of_its_fit_once():
    doubt, plain = dk.Notice("not-converged", "Run it for longer."), sir()
    fit = as_fitted(Path(__file__).parents[1] / "stored/fit-1.json")
    assert not plain.warnings
    provenance = Provenance(fit=replace(fit, warnings=(doubt, doubt)))
    assert plain.with_provenance(provenance).warnings == (doubt,)


def test_a_command_has_its_options_and_those_of_the_model():
    subject = dk.load("rabiu", preset="endemic", set={"theta": "1/2"})
    line = command_line(["simulate", "rabiu", dk.Option("start", 3)], subject)
    assert line == "denguekit simulate rabiu --from 3 --preset endemic --set theta=0.5"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("beta: 0.3", "beta: (0.3", "syntax"),
        ("beta: 0.3", "beta: 0,3", "ambiguous"),
        ("beta: 0.3", "beta: 2*beta", "conflict"),
        ("beta: 0.3", "beta: 0.3\n  beta: 1", "duplicate"),
        ("beta: 0.3", "beta: 9^9^9", "over-limit"),
        ("gamma*I", "gama*I", "unknown-name"),
        ("gamma*I", "gamma*I(t - 1)", "unsupported"),
        ("I: 10", "I: -10", "bad-value"),
        ("[I]", "[I]\nevents: [{at: 1}]", "missing"),
    ],
)
def test_a_mistake_has_a_code(old, new, code):
    with pytest.raises(dk.InputError) as caught:
        model(SIR.replace(old, new))
    assert [problem.code for problem in caught.value.problems] == [code]


def test_a_mistake_in_an_option_is_at_that_option():
    with pytest.raises(dk.InputError) as caught:
        dk.load("rabiu", infected="nobody")
    (problem,) = caught.value.problems
    assert str(problem).startswith("infected: ")
    assert reword(problem.message, as_flag).startswith("--infected: ")


def test_a_warning_has_a_code_and_data():
    (warning,) = sir("R ->: -gamma*R").warnings
    assert (warning.code, warning.data["flow"]) == ("negative-rate", "R ->")


def test_the_built_in_models_show_themselves(capsys):
    library = models()
    library.show()
    assert "supriatna" in capsys.readouterr().out
    assert list(library.to_dict()["models"]) == list(library)
    assert library["rabiu"] is library["rabiu"] and "nothing" not in library
