"""The generator and the samplers, as machine code."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from denguekit.engine.codegen.ir import Int, Module, Vectors
from denguekit.engine.codegen.jit import MachineCode
from denguekit.engine.stochastic.draws import RandomDraws, generator_states


@cache
def compiled(name, takes_mean):
    module = Module(1)
    with module.function("fill", Vectors, Vectors, Int) as code:
        state, out, count = code.args
        with code.loop(count) as i:
            out[i] = getattr(RandomDraws(code, state), name)(*[out[i]] * takes_mean)
    return MachineCode(module)


def sample(name, count, mean=None):
    state, out = generator_states(1, 0, range(1)), np.full(count, float(mean or 0))
    compiled(name, mean is not None).function("fill", 3)(state.ctypes.data, out.ctypes.data, count)
    return out


def xoshiro(s):
    def rotl(x, k):
        return (x << k | x >> 64 - k) % 2**64

    while True:
        yield (rotl((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64
        t = (s[1] << 17) % 2**64
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= t
        s[3] = rotl(s[3], 45)


def test_uniform_draws_are_those_of_xoshiro():
    assert next(xoshiro([1, 2, 3, 4])) == 5 * 2**23 + 1
    words = xoshiro(generator_states(1, 0, range(1))[0].tolist())
    expected = [((next(words) >> 12) + 0.5) / 2**52 for _ in range(1000)]
    assert sample("uniform", 1000).tolist() == expected


def test_each_run_stream_and_seed_has_its_own_state():
    assert (generator_states(7, 0, range(10))[6:] == generator_states(7, 0, range(6, 10))).all()
    words = [generator_states(seed, stream, range(100)) for seed in (0, 1) for stream in (0, 1)]
    assert len(np.unique(words)) == np.size(words)


def test_waiting_times_are_exponential():
    assert stats.kstest(sample("exponential", 100_000), "expon").pvalue > 1e-3


@pytest.mark.parametrize("mean", [0.002, 0.7, 9.99, 10, 37.5, 4000, 1e8, 1e14])
def test_counts_are_poisson(mean):
    counts = sample("poisson", 1_000_000, mean)
    law = stats.poisson(mean) if mean < 1e6 else stats.norm(mean - 0.5, mean**0.5)
    shares = np.concatenate([[1e-4, 1e-3], np.linspace(0.01, 0.99, 50), [0.999, 0.9999]])
    edges = np.unique(np.floor(law.ppf(shares)))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(counts)
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(expected))
    assert (counts == np.floor(counts)).all() and counts.min() >= 0
    assert stats.chisquare(seen, expected).pvalue > 1e-3


def test_a_mean_of_zero_gives_nothing():
    assert not sample("poisson", 1000, 0).any()


def test_rounding_keeps_the_mean():
    rounded = sample("rounded", 100_000, -2.3)
    assert set(rounded) == {-3, -2} and rounded.mean() == pytest.approx(-2.3, abs=0.006)
