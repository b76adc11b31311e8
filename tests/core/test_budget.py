import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import denguekit as dk
from denguekit.core.budget import Budget, GaveUp
from support import endemic, said


def test_a_call_that_never_returns_from_c_is_ended_and_the_next_one_works():
    with pytest.raises(GaveUp, match="time budget"):
        Budget(0.2).run(pow, 9, 9**10)
    assert Budget(30).run(pow, 9, 2) == 81


def test_a_step_that_fails_or_dies_gives_up_with_its_reason():
    with pytest.raises(GaveUp, match="ZeroDivisionError"):
        Budget(30).run(divmod, 1, 0)
    with pytest.raises(GaveUp, match="ended early"):
        Budget(30).run(os._exit, 1)


def test_the_numbers_arrive_without_any_algebra():
    result = dk.analyze(dk.load("rabiu", preset="backward"), budget=0)
    assert result.r0.value == approx(0.98568588) and result.r0.formula is None
    assert [e.state["I_H"] for e in endemic(result)] == approx([1.631243573, 8.248618393])
    assert said(result, "time budget") and said(result, "may be incomplete")


def test_the_budget_works_off_the_main_thread():
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(dk.analyze, ["subchan", "supriatna"]))
    assert [r.r0.value for r in results] == approx([7.68647909, 3.2405001])
    assert all(r.r0.formula for r in results)


@pytest.mark.parametrize("budget", [-1, float("nan"), "soon"])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(dk.InputError, match="number of seconds"):
        dk.analyze("subchan", budget=budget)
