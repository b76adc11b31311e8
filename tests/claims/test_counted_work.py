"""Searches over parameter values stop after counted work, so the clock does not change them."""

import itertools
from types import SimpleNamespace

import pytest

import denguekit as dk
from along import closed, treated
from claiming import judged
from denguekit.analysis.continuation import branches, work
from denguekit.analysis.thresholds import seasonal
from denguekit.core import limits

BIRTHS = """\
compartments: {S: 0.9, I: 0.1, R: 0}
parameters: {b: 2, g: 0.5, mu: 0.1}
equations: {S: mu - b*S*I - mu*S, I: b*S*I - (g + mu)*I, R: g*I - mu*R}
infected: [I]
"""
STABLE = "{id: stable, statement: endemic is locally stable}"


def diagram(_):
    return dk.bifurcation(treated(), "beta", 1, 5)


def periodic_threshold(_):
    return dk.threshold(closed("b*(1 + a*cos(t))*S*I", "I", a=0.5, b=2), "b")


def short_check(folder, *others):
    judged(folder, BIRTHS, *others, STABLE, only="stable", budget=0)
    return dk.check(folder / "claims.yaml", budget=0.25)


def set_clock(monkeypatch, readings):
    """The last resort is the only clock that these searches can see."""
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=readings.__next__))


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("compute", [diagram, periodic_threshold, short_check])
def test_a_stopped_clock_and_a_racing_clock_change_nothing(compute, tmp_path, monkeypatch):
    expected = compute(tmp_path).to_dict()
    stopped = itertools.repeat(0.0)
    racing = itertools.chain(range(0, 50, 5), itertools.repeat(50))  # short of the last resort
    for readings in (stopped, racing):
        set_clock(monkeypatch, readings)
        assert compute(tmp_path).to_dict() == expected


@pytest.mark.parametrize("compute", [diagram, periodic_threshold, short_check])
def test_the_last_resort_is_reported(compute, tmp_path, monkeypatch):
    monkeypatch.setattr(work, "TimeLimit", lambda _, task: limits.TimeLimit(0, task))
    assert "time-limit" in codes(compute(tmp_path))


def test_a_budget_is_a_number_of_draws_whatever_was_judged_before(tmp_path):
    alone = short_check(tmp_path)
    (warning,) = alone.warnings
    assert (warning.code, warning.data["claims"]) == ("search-cut-short", ["stable"])
    assert "cut short" in alone.claims[0].reason
    after_another = short_check(tmp_path, "{statement: disease-free exists}")
    assert after_another.claims[1].reason == alone.claims[0].reason


def test_a_diagram_says_when_it_sampled_fewer_values(monkeypatch):
    full = diagram(None)
    monkeypatch.setattr(branches, "_SAMPLING_BUDGET", 0)
    short = diagram(None)
    (warning,) = short.warnings
    assert not full.warnings and warning.code == "fewer-samples"
    assert dict(warning.data) == {"sampled": len(short.sampled), "planned": len(full.sampled)}
    assert set(short.sampled) < set(full.sampled)


def test_a_diagram_says_when_it_followed_fewer_branches(monkeypatch):
    monkeypatch.setattr(branches, "_FOLLOWING_BUDGET", 0.005)
    assert "branches-cut-short" in codes(diagram(None))


def test_a_periodic_threshold_says_when_it_tried_fewer_values(monkeypatch):
    monkeypatch.setattr(seasonal, "_BUDGET", 0.1)
    result = periodic_threshold(None)
    assert "fewer-samples" in codes(result)
    assert result.critical == pytest.approx(1, rel=1e-5)  # the mean of b*(1 + a*cos(t)) is b
