"""Other solvers, each with the set-ups from which its fastest is chosen.

A set-up is ``prepare(work, tolerance)``. It does all compiling, and returns a function that solves
the work's sets. The peers get straight-line code in which every fixed parameter is already a
number and shared parts are computed once. They do not integrate incidence, as denguekit does.
"""

import math
import os
from collections import Counter
from functools import partial

import numpy as np
from scipy.integrate import odeint, solve_ivp
from workloads import TIMES

import denguekit as dk
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME, ZERO, add, fold, mul, walk


def slopes_of(work):
    """With the terms in each compartment alone collected, as a modeller would write them."""
    model = work.model
    fixed = {n: x for n, x in model.exact_parameters.items() if n not in work.samples}
    slopes = []
    for slope in model.structure.balances(tuple(at_values(model.structure.rates, fixed))).values():
        groups = {}
        for term in slope.terms:
            state = mul(*(f for f in term.factors if not f.symbols <= work.samples.keys()))
            groups.setdefault(state, []).append(term / state)
        slopes.append(add(*(add(*weights) * state for state, weights in groups.items())))
    return slopes


def as_function(work, exprs, library, unpack=""):
    """``f(t, y, *varied)``, which returns a list."""
    uses = Counter([*exprs, *(arg for node in walk(exprs) for arg in node.args)])
    lines = [f"{', '.join(work.model.compartments)} = y{unpack}"]

    def visit(node, args):
        if node.op == "symbol":
            return "t" if node is TIME else node.name
        if node.is_number:
            return repr(float(node.value))
        if node.op == "pow":
            text = f"(1/{args[0]})" if node.args[1].value == -1 else f"({args[0]}**{args[1]})"
        elif node.op in ("add", "mul"):
            text = f"({('+' if node.op == 'add' else '*').join(args)})"
            text = text.replace("+(-1.0*", "-(").replace("*(1/", "/(")
        else:
            text = f"library.{node.op}({args[0]})"
        if uses[node] == 1:
            return text
        lines.append(f"v{len(lines)} = {text}")
        return f"v{len(lines) - 1}"

    lines.append(f"return [{', '.join(fold(exprs, visit))}]")
    space = {"library": library}
    exec(f"def f(t, y, {', '.join(work.samples)}):\n    " + "\n    ".join(lines), space)
    return space["f"]


def rows_of(work):
    return np.column_stack(list(work.samples.values()))


def by_denguekit(work, tolerance):
    options = {"rtol": tolerance, "atol": tolerance, "threads": 1}
    return lambda: dk.ensemble(work.model, work.samples, TIMES, **options).values


def by_scipy(work, tolerance, method, with_jacobian=False):
    slopes, names = slopes_of(work), work.model.compartments
    f, jacobian = as_function(work, slopes, math, ".tolist()"), None
    if with_jacobian:
        entries = [row.get(name, ZERO) for row in gradients(slopes, names) for name in names]
        flat = as_function(work, entries, math, ".tolist()")

        def jacobian(*args):
            return np.array(flat(*args)).reshape(len(names), -1)

    start, options = list(work.model.initial.values()), {"rtol": tolerance, "atol": tolerance}

    def one(row):
        if method == "odeint":
            return odeint(
                f, start, TIMES, tuple(row), jacobian, tfirst=True, mxstep=9999, **options
            )
        more = {"jac": jacobian} if jacobian else {}
        return solve_ivp(f, TIMES[[0, -1]], start, method, TIMES, args=row, **options, **more).y.T

    return lambda: np.array([one(row) for row in rows_of(work).tolist()])


def by_roadrunner(work, tolerance, stiff):
    import roadrunner

    def mathml(node, args):
        if node is TIME:
            return '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
        if not args:
            return f"<ci>{node.name}</ci>" if node.name else f"<cn>{float(node.value):.20f}</cn>"
        if node.op == "pow" and node.args[1].value == -1:
            return f"<apply><divide/><cn>1</cn>{args[0]}</apply>"
        word = {"add": "plus", "mul": "times", "pow": "power"}.get(node.op, node.op)
        return f"<apply><{word}/>{''.join(args)}</apply>"

    model = work.model
    values = dict.fromkeys(work.samples, 0.1) | dict(model.initial)
    declared = "".join(
        f'<parameter id="{name}" value="{x}" constant="{str(name in work.samples).lower()}"/>'
        for name, x in values.items()
    )
    rules = "".join(
        f'<rateRule variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">{formula}'
        "</math></rateRule>"
        for name, formula in zip(model.compartments, fold(slopes_of(work), mathml), strict=True)
    )
    runner = roadrunner.RoadRunner(
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>'
        f"<listOfParameters>{declared}</listOfParameters><listOfRules>{rules}</listOfRules>"
        "</model></sbml>"
    )
    runner.timeCourseSelections = list(model.compartments)
    settings = {"relative_tolerance": tolerance, "absolute_tolerance": tolerance, "stiff": stiff}
    for name, value in settings.items():
        runner.integrator.setValue(name, value)
    ids = list(runner.model.getGlobalParameterIds())
    where = np.array([ids.index(name) for name in values], dtype=np.int32)
    starts = np.hstack([rows_of(work), np.tile(list(model.initial.values()), (work.count, 1))])

    def one(row):
        runner.model.setGlobalParameterValues(where, row)  # which is quicker than reset()
        return runner.simulate(0, TIMES[-1], len(TIMES))

    return lambda: np.array([one(row) for row in starts])


def by_diffrax(work, tolerance, method, batch):
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    f = as_function(work, slopes_of(work), jax.numpy)

    def one(row, tolerance):
        return diffrax.diffeqsolve(
            diffrax.ODETerm(lambda t, y, row: jax.numpy.stack(f(t, y, *row))),
            getattr(diffrax, method)(),
            0.0,
            TIMES[-1],
            None,
            jax.numpy.array(list(work.model.initial.values())),
            row,
            saveat=diffrax.SaveAt(ts=TIMES),
            stepsize_controller=diffrax.PIDController(tolerance, tolerance),
            throw=False,
        ).ys

    key = work.model, method
    solve = _JITTED.setdefault(key, jax.jit(jax.vmap(one, in_axes=(0, None))))
    rows = np.resize(rows_of(work), (-(-work.count // batch), batch, len(work.samples)))
    return lambda: np.concatenate([solve(part, tolerance) for part in rows])[: work.count]


_JITTED = {}


def by_heyoka(work, tolerance, registers):
    import heyoka

    names, lanes = work.model.compartments, heyoka.recommended_simd_size() * registers
    states = heyoka.make_vars(*names)
    varied = (heyoka.par[index] for index in range(len(work.samples)))
    slopes = as_function(work, slopes_of(work), heyoka)(heyoka.time, states, *varied)
    start = np.repeat(np.array(list(work.model.initial.values()))[:, None], lanes, axis=1)
    system = list(zip(states, slopes, strict=True))
    options = {"tol": tolerance, "fast_math": True, "compact_mode": len(names) > 30}
    solver = heyoka.taylor_adaptive_batch(system, start, **options)
    grid = np.repeat(TIMES[:, None], lanes, axis=1)
    rows = np.resize(rows_of(work), (-(-work.count // lanes), lanes, len(work.samples)))

    def solve():
        values = np.empty((len(rows), lanes, len(TIMES), len(names)))
        for part, out in zip(rows, values, strict=True):
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = start, part.T
            out[:] = solver.propagate_grid(grid)[1].transpose(2, 0, 1)
        return values.reshape(-1, len(TIMES), len(names))[: work.count]

    return solve


def setups(work):
    """For each solver, its set-ups by name."""
    jacobians = {"": False, ", Jacobian": True} if work.is_stiff else {"": False}
    explicit = () if work.is_stiff else ("DOP853",)
    methods = ("Kvaerno5",) if work.is_stiff else ("Tsit5", "Dopri8")
    return {
        "denguekit": {"": by_denguekit},
        "odeint": {
            f"LSODA{words}": partial(by_scipy, method="odeint", with_jacobian=flag)
            for words, flag in jacobians.items()
        },
        "solve_ivp": {
            f"{method}{words}": partial(by_scipy, method=method, with_jacobian=flag)
            for method in ("LSODA", *explicit)
            for words, flag in jacobians.items()
        },
        "libRoadRunner": {
            name: partial(by_roadrunner, stiff=name == "BDF")
            for name in (("BDF",) if work.is_stiff else ("BDF", "Adams"))
        },
        "Diffrax": {
            f"{method}, by {batch}": partial(by_diffrax, method=method, batch=batch)
            for method in methods
            for batch in (50, 200)
        },
        "heyoka": {f"{n} register{'s' * (n > 1)}": partial(by_heyoka, registers=n) for n in (1, 2)},
    }
