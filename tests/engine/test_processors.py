"""The vector functions, and the kernels on each kind of processor."""

import math

import llvmlite.binding as llvm
import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import denguekit as dk
from denguekit.engine.adaptive import solve
from denguekit.engine.adaptive.loop import emit_kernel
from denguekit.engine.adaptive.steppers import Rodas5P, Verner7
from denguekit.engine.codegen import jit
from denguekit.engine.codegen.elementary import FUNCTIONS, rough_power
from denguekit.engine.codegen.equations import Equations
from denguekit.engine.codegen.ir import Int, Module, Vectors
from denguekit.engine.codegen.system import system_of
from support import model

LEVELS = {
    2: ("x86-64", "+sse2"),
    4: ("x86-64-v3", "+avx,+avx2,+fma"),
    8: ("x86-64-v4", "+avx,+avx2,+fma,+avx512f,+avx512dq,+avx512vl,+avx512bw"),
}
SEASONAL = """
    compartments: {x: 1, y: 2}
    parameters: {k: 1}
    equations:
      x: 1 + cos(t) - x^0.8*exp(-y/5)
      y: k*(tanh(x) + log(2 + sin(t)) - y)
"""
EDGES = [0, -0.0, 1, -1, 2, -2.5, 5e-324, 1e-310, 1e308, -1e308, 1e7, 709.7, 710, -745, -800]
EDGES += [math.inf, -math.inf, math.nan]


@pytest.fixture(params=LEVELS, ids=["SSE2", "AVX2", "AVX-512"])
def lanes(request, monkeypatch):
    cpu, features = LEVELS[request.param]
    if not set(features.split(",")) <= set(jit._host()[1].split(",")):
        pytest.skip(f"this processor lacks {features}")
    monkeypatch.setattr(jit, "_host", lambda: (cpu, features))
    solve.cached_kernel.cache_clear()
    yield request.param
    solve.cached_kernel.cache_clear()


def applied(function, width, *columns):
    module = Module(width)
    with module.function("map", Vectors, Vectors, Vectors, Int) as code:
        out, *operands, count = code.args
        with code.loop(count) as i:
            out[i] = function(*(operand[i] for operand in operands[: len(columns)]))
    count = -(-len(columns[0]) // width)
    x, y, out = (np.resize(np.array(c, float), count * width) for c in (*columns, *[[0], [0]])[:3])
    code = jit.MachineCode(module)
    code.function("map", 4)(out.ctypes.data, x.ctypes.data, y.ctypes.data, count)
    return out[: len(columns[0])]


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "tanh"])
def test_a_function_is_right_to_a_few_units_in_the_last_place(lanes, name):
    rng = np.random.default_rng(0)
    if name == "log":
        x = [*10 ** rng.uniform(-300, 300, 300), *1 + rng.normal(0, 0.1, 300), 1 + 1e-15]
    else:
        reach = 2.8 if name == "exp" else 7
        x = [*rng.choice([-1, 1], 600) * 10 ** rng.uniform(-9, reach, 600), *rng.normal(0, 3, 300)]
        x += [k * math.pi / 2 for k in range(1, 60)]
    with mpmath.workprec(200):
        exact = np.array([float(getattr(mpmath, name)(value)) for value in x])
    assert np.abs(applied(FUNCTIONS[name], lanes, x) / exact - 1).max() < 4 * 2**-52
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(EDGES)
    np.testing.assert_allclose(applied(FUNCTIONS[name], lanes, EDGES), expected, rtol=1e-15)


def test_powers(lanes):
    rng = np.random.default_rng(0)
    pairs = [(a, b) for a in EDGES for b in EDGES]
    pairs += zip(10 ** rng.uniform(-60, 60, 500), rng.uniform(-3, 3, 500), strict=True)
    x, y = np.array(pairs).T
    with np.errstate(all="ignore"):
        expected = x**y
    np.testing.assert_allclose(applied(FUNCTIONS["pow"], lanes, x, y), expected, 2e-13, 1e-320)


def test_a_set_gives_the_same_numbers_whoever_shares_its_vector():
    subject, rates = model(SEASONAL), np.geomspace(0.01, 1e5, 50)
    rates[::7] = -300  # these blow up
    together = dk.ensemble(subject, {"k": rates}, [0, 0, 1, 1, 10], threads=1)
    for index in (0, 1, 20, 48):
        alone = dk.ensemble(subject, {"k": rates[[index]]}, [0, 0, 1, 1, 10])
        np.testing.assert_array_equal(alone.values[0], together.values[index])
    assert list(together.failures) == list(range(0, 50, 7))


def test_the_rough_power_that_sizes_steps():
    x = np.geomspace(1e-30, 1e30, 500)
    found = applied(lambda v: rough_power(v, -1 / 14), 2, x)
    assert found == pytest.approx(x ** -(1 / 16 + 1 / 128), rel=0.07)
    assert applied(lambda v: rough_power(v, -1 / 14), 2, [math.nan, -math.nan]).max() < 1e-9


def test_an_ensemble_agrees_with_scipy_at_each_width(lanes):
    def slopes(t, state, k):
        x, y = state
        return (
            1 + math.cos(t) - x**0.8 * math.exp(-y / 5),
            k * (math.tanh(x) + math.log(2 + math.sin(t)) - y),
        )

    rates = np.append(np.linspace(0.5, 2, 18), 1e5)  # the last is stiff
    assert jit.register_width() == lanes
    found = dk.ensemble(model(SEASONAL), {"k": rates}, [10]).values[:, 0]
    for index in (0, 17, 18):
        run = solve_ivp(
            slopes, (0, 10), [1, 2], "LSODA", args=(rates[index],), rtol=1e-11, atol=1e-12
        )
        assert found[index] == pytest.approx(run.y[:, -1], rel=1e-6)


@pytest.mark.parametrize("method", [Verner7, Rodas5P])
@pytest.mark.parametrize("triple", ["aarch64-unknown-linux-gnu", "arm64-apple-darwin"])
def test_the_kernels_compile_for_64_bit_arm(triple, method):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    equations = Equations(Module(4), system_of(model(SEASONAL).structure))
    emit_kernel(equations, method(equations))
    machine = llvm.Target.from_triple(triple).create_target_machine(opt=2)
    assembly = machine.emit_assembly(jit.prepared(equations.module, machine))
    assert "fmla" in assembly and ".2d" in assembly
