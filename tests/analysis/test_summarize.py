import tracemalloc

import numpy as np
import pytest
from pytest import approx

import denguekit as dk
import support

SIR = support.model(support.SIR)
TIMES = np.arange(0, 365, 7.0)


def test_summaries_are_those_of_the_ensemble():
    samples = {"beta": np.linspace(0.05, 1, 700)}
    runs, seen = dk.ensemble(SIR, samples, TIMES), []

    def early(part):
        return part["I"][:, :3]

    of = ["peak:I", "peak_time:I", "final:S", "total", early]
    found = dk.summarize(SIR, samples, TIMES, of, progress=lambda *counts: seen.append(counts))
    assert (found["peak:I"] == runs["I"].max(axis=1)).all()
    assert (found["peak_time:I"] == TIMES[runs["I"].argmax(axis=1)]).all()
    assert found["total"] == approx(990 - found["final:S"], rel=1e-6)
    assert (found["early"] == runs["I"][:, :3]).all()
    assert found.to_frame().shape == (700, 8) and seen[-1] == (700, 700)


def test_a_sweep_gives_the_sets_of_the_ensemble():
    sweep = {"beta": [0.3, 0.5], "I": [1, 10]}
    result = dk.summarize(SIR, sweep=sweep, of="final:S", until=50)
    assert (result["final:S"] == dk.ensemble(SIR, sweep=sweep, until=50)["S"][:, -1]).all()
    with pytest.raises(dk.InputError, match="both samples= and sweep="):
        dk.summarize(SIR, {"beta": [0.3]}, sweep=sweep)


def test_a_failed_set_is_marked_and_the_others_stand():
    start = np.full(300, 10.0)
    start[250] = -1
    found = dk.summarize(SIR, {"I": start}, TIMES, of="peak_time:I")
    assert list(found.failures) == [250] and support.said(found, "1 of 300 sets failed")
    assert (np.isnan(found["peak_time:I"]) == ~found.ok).all() and found.ok.sum() == 299
    assert found.to_dict()["values"]["peak_time:I"][250] is None


def test_memory_holds_a_part_and_not_the_whole():
    samples = {"beta": np.linspace(0.05, 1, 50_000)}
    dk.summarize(SIR, {"beta": [1]}, TIMES, "total")
    tracemalloc.start()
    dk.summarize(SIR, samples, TIMES, "final:I", threads=1)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 8 * 50_000 * len(TIMES) * 3 / 5


@pytest.mark.parametrize(
    ("of", "words"), [("top:I", "write peak:NAME"), ([], "no summary"), (lambda part: 1, "a row")]
)
def test_bad_summaries(of, words):
    with pytest.raises(dk.InputError, match=words):
        dk.summarize(SIR, {"beta": [1]}, TIMES, of)
