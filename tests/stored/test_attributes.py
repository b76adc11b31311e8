"""The attributes and methods that a release offered must be in every later one.

Each line of attributes-1.txt is a path from a public class, so nested classes may be renamed or
moved. ``[]`` stands for the items of a sequence, and ``{}`` for the values of a mapping. A method
or a constructor has its arguments, and those after ``*`` are given by name. Never edit the list.
"""

import inspect
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pytest

import denguekit as dk

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
MODEL = HERE / "model-1.yaml"
DISTRICTS = EXAMPLES / "simulated-districts.csv"
LINES = (HERE / "attributes-1.txt").read_text().splitlines()

SEASONS = """\
compartments: {I: 0.01}
parameters: {beta: 2}
infected: [I]
flows:
  - -> I: beta*(1 + 0.5*cos(t))*(1 - I)*I
  - I ->: I
"""
TWO_STRAINS = """\
compartments: {S: 0.98, I: 0.01, J: 0.01}
parameters: {a: 2, b: 3}
infected: [I, J]
flows: [S -> I: a*S*I, S -> J: b*S*J, I -> S: I, J -> S: J]
"""
TIPPING = """\
compartments: {S: 1 - seed, I: seed}
parameters: {seed: {value: 0.01, domain: share}, beta: 2.5}
infected: [I]
flows: [S -> I: beta*S*I, I -> S: I + 2*I/(1 + 10*I)]
"""
OUTBREAK = """\
compartments: {S: 990, I: 10, R: 0}
parameters: {beta: 0.3, gamma: 0.1}
infected: [I]
incidence: S -> I
flows: [S -> I: beta*S*I/1000, I -> R: gamma*I]
"""
LOCKDOWN = """\
model: outbreak.yaml
until: 40
look_until: 300
scenarios:
  lockdown: [{scale: {beta: 0.2}, from: 0, to: 40}]
"""


def write(name, text):
    Path(name).write_text(text)
    return name


def refusal(function, *arguments):
    with pytest.raises(dk.InputError) as caught:
        function(*arguments)
    return caught.value


def comparisons():
    write("outbreak.yaml", OUTBREAK)
    return [dk.compare(write("plans.yaml", LOCKDOWN), samples=20, vary={"beta": (0.25, 0.35)})]


def north():
    return dk.data(DISTRICTS, where={"district": "North"})


# Between them, the instances of a class fill each of its optional parts.
INSTANCES = {
    "Analysis": lambda: [
        dk.analyze(MODEL),
        dk.analyze(write("seasons.yaml", SEASONS)),
        dk.analyze(write("strains.yaml", TWO_STRAINS)),
    ],
    "Backtest": lambda: [dk.backtest(north(), 2, origins=4)],
    "Bifurcation": lambda: [dk.bifurcation(MODEL, "β", 0.1, 1)],
    "Cases": lambda: [north()],
    "Check": lambda: [dk.check(HERE / "claims-1.yaml", only=["number", "slip"])],
    "Comparison": comparisons,
    "Driver": lambda: [dk.driver(write("heat.csv", "date,T\n2020-01-01,20\n2020-01-02,21\n"))],
    "Ensemble": lambda: [dk.ensemble(MODEL, {"β": [0.5, 0.6]}, [0, 1])],
    "Export": lambda: [dk.export(MODEL, "yaml")],
    "Fit": lambda: [dk.load_fit(HERE / "fit-1.json")],
    "Forecast": lambda: [dk.forecast(north(), 2)],
    "InputError": lambda: [
        refusal(dk.data, DISTRICTS),
        refusal(dk.load, write("wrong.yaml", OUTBREAK.replace("gamma*I", "unknown*I"))),
    ],
    "Model": lambda: [dk.load(MODEL)],
    "Optimum": lambda: [dk.optimize(HERE / "control-1.yaml")],
    "Places": lambda: [dk.forecast(DISTRICTS, 2, method="statistical", by="district")],
    "Report": lambda: [dk.report(write("outbreak.yaml", OUTBREAK))],
    "Schemes": lambda: [dk.schemes(MODEL, [1], until=10)],
    "Sensitivity": lambda: [dk.sensitivity(MODEL, vary={"β": (0.4, 1), "p": (0, 0.4)}, samples=64)],
    "Stochastic": lambda: [dk.stochastic(write("outbreak.yaml", OUTBREAK), [0, 1], runs=5)],
    "Summaries": lambda: [dk.summarize(MODEL, {"β": [0.5, 0.6]}, [0, 1], "total")],
    "Threshold": lambda: [
        dk.threshold(MODEL, "p", "β"),
        dk.threshold(write("tipping.yaml", TIPPING), "seed"),
    ],
    "Trajectory": lambda: [dk.simulate(MODEL, [0, 1])],
}


def follow(found, step):
    """What one step of a path leads to, from each object that is not None."""
    found = [own for own in found if own is not None]
    assert found, f"nothing comes before {step}"
    if step == "[]":
        assert all(isinstance(own, Sequence) for own in found), "not a sequence"
        return [item for own in found for item in own]
    if step == "{}":
        assert all(isinstance(own, Mapping) for own in found), "not a mapping"
        return [item for own in found for item in own.values()]
    return [getattr(own, step) for own in found]


def check_arguments(function, listed):
    """Each argument keeps its name and its place, and no more of them are required."""
    signature = inspect.signature(function)
    ordered, _, named = (part.replace(",", " ").split() for part in listed.partition("*"))
    today = [x.name for x in signature.parameters.values() if x.kind < x.KEYWORD_ONLY]
    assert today[: len(ordered)] == ordered, f"it takes {signature}"
    signature.bind(*ordered, **dict.fromkeys(named))


def check(line, instances):
    path, is_called, arguments = line.removesuffix(")").partition("(")
    name, *steps = re.findall(r"\w+|\[]|\{}", path)
    found = instances if steps else [getattr(dk, name)]
    for step in steps:
        found = follow(found, step)
    if is_called:
        for function in found:
            check_arguments(function, arguments)


def class_of(line):
    return re.match(r"\w+", line)[0]


@pytest.mark.parametrize("name", sorted({class_of(line) for line in LINES}))
def test_no_attribute_method_or_argument_is_lost(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instances = INSTANCES[name]()
    assert all(isinstance(own, getattr(dk, name)) for own in instances)
    lost = []
    for line in LINES:
        if class_of(line) == name:
            try:
                check(line, instances)
            except (AssertionError, AttributeError, TypeError) as error:
                lost.append(f"{line}: {error}")
    assert not lost, "\n".join(lost)
