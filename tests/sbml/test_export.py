from pathlib import Path

import libsbml
import numpy as np
import pytest

import denguekit as dk
from denguekit.expr.identity import Fingerprints
from denguekit.model.formats.sbml.read import read_sbml
from denguekit.model.formats.yaml.draft import draft_of
from denguekit.model.formats.yaml.write import as_text
from sbml_files import by_roadrunner, maths
from support import model, said

TIMES = np.linspace(0, 60, 7)
RICH = """\
title: 'Dengue: "<ñ>" & co, a:1 # 2'
source: "</annotation> ]]> {x}"
time_unit: week
compartments: {S: N - I, I: 10, R: 0}
parameters:
  β: {value: 0.3, range: [0.1, 1/3], prior: "lognormal(log(0.3), 0.5)", about: "a, b:1 [x]"}
  beta: {value: 1/7, domain: share, unit: 1/week, source: "Us (2020)"}
  μ_h: min(0.01, beta)
  N: 1000
definitions: {total: S + I + R, force: β*I/total, fixed: 2}
flows:
  - S -> I: force*S
  - -> I: μ_h*I/fixed
  - I -> R: beta*I
infected: [I]
new_infections: S -> I
incidence: [S -> I, -> I]
populations: {"people: all": [S, I, R]}
population_size: N
estimate: [β]
presets: {"low, slow": {β: "max(0.1, beta)", I: 1}}
"""


def again(text, **options):
    return read_sbml(text.encode(), "m.xml", **options)


def labels(own):
    structure = own.structure
    keys = "title source time_unit compartments parameters infected new_infections incidence"
    keys += " populations population_size estimate"
    return [getattr(structure, key) for key in keys.split()], own.presets, own.exact_values


def mathematics(own):
    """Equal for two models whose flows are the same functions, and so have the same R0."""
    structure, same = own.structure, Fingerprints()
    return [(f.ends, same(rate)) for f, rate in zip(structure.flows, structure.rates, strict=True)]


def edited(change):
    document = libsbml.readSBMLFromString(dk.export(model(RICH), "sbml").text)
    change(document.getModel())
    return again(libsbml.writeSBMLToString(document))


@pytest.mark.parametrize("name", dk.models())
def test_a_built_in_survives_both_forms(name):
    own = dk.load(name)
    text = dk.export(own, "sbml").text
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert not document.getNumErrors(libsbml.LIBSBML_SEV_ERROR)
    back, rewritten = again(text), model(as_text(draft_of(own)))
    for copy in (back, rewritten):
        assert (labels(copy), mathematics(copy)) == (labels(own), mathematics(own))
    assert back.warnings == own.warnings
    if name != "serotypes":  # which takes seconds
        ours, theirs = (dk.analyze(x, budget=0).r0 for x in (back, own))
        assert ours.value == pytest.approx(theirs.value, rel=1e-12) if theirs else ours is None
    ids = [species.getId() for species in document.getModel().getListOfSpecies()]
    expected = by_roadrunner(text, TIMES, ids)
    np.testing.assert_allclose(dk.simulate(back, TIMES).values, expected, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("form", ["yaml", "sbml"])
def test_everything_is_kept_at_the_present_values(form, tmp_path):
    own = model(RICH).with_changes(["low, slow"], {"N": 2000}, None)
    dk.export(own, form).save(tmp_path / "m")
    back = dk.load(tmp_path / "m")
    assert (labels(back), mathematics(back)) == (labels(own), mathematics(own))
    assert back.to_dict()["definitions"] == own.to_dict()["definitions"]
    assert back.set(N=50).initial["S"] == 49
    assert dk.analyze(back, budget=0).r0.value == pytest.approx(1 / 7 / (1 / 7 - 0.005))


def test_an_unchanged_model_exports_its_own_file():
    library = Path(dk.__file__).parent / "model" / "library"
    assert dk.export("rabiu", "yaml").text == (library / "rabiu.yaml").read_text(encoding="utf-8")


def test_indices_come_back_while_the_mathematics_is_the_same():
    text = dk.export(dk.load("serotypes").set({"c[2]": 0.1}), "sbml").text
    back = again(text, infected=["A", "I", "A2", "I2", "E", "W"])
    assert back.parameters["c_2"] == 0.1 and back.set(c=0.2).parameters["c_3"] == 0.2
    other = again(text.replace("<ci>mu</ci>", "<ci>m</ci>", 1))
    assert other.structure.strata is None and mathematics(other) != mathematics(back)


def test_another_tools_mathematics_wins():
    def change(sbml):
        sbml.getParameter("beta").setValue(2)
        sbml.getReaction("I_to_R").getKineticLaw().setMath(maths("3*beta*I"))
        sbml.removeReaction("into_I")

    back = edited(change)
    assert back.parameters["beta"] == 2
    assert dk.analyze(back, budget=0).r0.value == pytest.approx(0.3 / 6)
    assert said(back, "dropped: the domain of beta, the flow -> I")


def test_a_tool_that_only_saves_the_file_changes_nothing():
    back = edited(lambda _: None)
    assert labels(back) == labels(model(RICH)) and not back.warnings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('annotation" version="1"', 'annotation" version="2"', "has version '2'"),
        ('"infected": ["I"]', '"infected": 3', "is damaged"),
        ('"infected": ["I"]', '"infected', "is damaged"),
    ],
)
def test_an_annotation_that_cannot_be_read_is_named(old, new, words):
    back = again(dk.export(model(RICH), "sbml").text.replace(old, new))
    assert said(back, words) and not back.infected and back.initial["S"] == 990


def test_version_1_of_the_annotation_still_opens():
    back = dk.load(Path(__file__).parents[1] / "stored" / "annotation-1.xml")
    assert labels(back) == labels(model(RICH)) and not back.warnings
