"""What is shown of an optimal control: the outcome, the plan, then Pontryagin's conditions."""

import re
from collections.abc import Iterator

import numpy as np

from denguekit.control.optimal.pontryagin import Conditions
from denguekit.control.optimal.results import Constant, Optimum
from denguekit.core.numbers import significant
from denguekit.expr.nodes import ZERO, walk
from denguekit.expr.text import to_text
from denguekit.present.document import Block, Grid, Heading, Lines, Paragraph, assignments
from denguekit.present.text import model as shown_model

_ROWS = 11


def describe(result: Optimum, *, warnings: bool = False) -> Iterator[Block]:
    yield from shown_model.heading(result.model)
    yield from _outcome(result)
    yield from _plan(result)
    if result.pontryagin:
        yield from _conditions(result, result.pontryagin)
    if warnings:
        yield from (Paragraph(f"Warning: {text}") for text in result.warnings)


def plan_label(result: Optimum) -> str:
    return "optimal" if result.converged else "best tried"


def _outcome(result: Optimum) -> Iterator[Block]:
    problem, budget = result._problem, result.budget
    if result.converged:
        yield Heading(f"The least objective found is {significant(result.objective, 6)}")
    else:
        yield Heading("The solver did not converge")
        yield Paragraph(f"The plan below is not an optimum: {result.reason}.")
    running, terminal, spending = map(to_text, problem.written)
    span = f"from 0 to {significant(problem.until)} {result.model.time_unit}s"
    parts = [f"the integral of {running} {span}"] * (problem.written.running is not ZERO)
    parts += [f"{terminal} at the end"] * (problem.written.terminal is not ZERO)
    yield Paragraph(f"The objective is {', plus '.join(parts)}.")
    own = Constant({}, result.objective, result.cases, budget.spent if budget else None)
    plans = {plan_label(result): own, "best constant": result.best_constant}
    plans["no control"] = result.no_control
    fields = [name for name in ("objective", "cases", "spent") if getattr(own, name) is not None]
    rows = [
        [
            label,
            *(significant(getattr(plan, name), 6) for name in fields),
            *(
                significant(plan.controls[n], 4) if plan.controls else "varies"
                for n in problem.bounds
            ),
        ]
        for label, plan in plans.items()
        if plan
    ]
    yield Grid(["plan", *fields, *problem.bounds], rows)
    if budget and result.converged:
        text = f"The budget caps the integral of {spending} at {significant(budget.at_most)}. "
        if budget.spent < budget.at_most - 1e-4 * abs(budget.at_most):
            text += "The plan does not use it up."
        else:
            text += f"One more unit would lower the objective by about {budget.multiplier:.4g}."
        text += "" if result.best_constant else " No constant control was found within it."
        yield Paragraph(text)
    if result.converged:
        agreement = 10 ** np.ceil(np.log10(max(result.solver.disagreement, 1e-6)))
        yield Paragraph(
            "Each row comes from a simulation of its plan. The solver's own objective agrees with "
            f"it to {agreement:.0e}, relatively. The optimum is local: a quite different plan "
            "could be better."
        )


def _plan(result: Optimum) -> Iterator[Block]:
    times, bounds = result.times, result._problem.bounds
    yield Heading("The controls")
    rows = [
        [
            significant(t, 5),
            *(significant(float(np.interp(t, times, result.controls[n])), 4) for n in bounds),
        ]
        for t in np.linspace(0, times[-1], _ROWS)
    ]
    yield Grid(list(result.controls), rows)


def _conditions(result: Optimum, conditions: Conditions) -> Iterator[Block]:
    problem = result._problem
    yield Heading("Pontryagin's conditions")
    text = "At each time, optimal controls minimize the Hamiltonian."
    if conditions.multiplier:
        text += (
            f" The constant {conditions.multiplier} >= 0 is the price of the budget, and is 0 "
            "unless the budget is used up."
        )
    yield Paragraph(text)
    before_costate = rf" (?=[+-] (?:{'|'.join(map(re.escape, conditions.costates.values()))})\*)"
    first, *rest = re.split(before_costate, conditions.hamiltonian)
    named = assignments({}, conditions.where).lines
    yield Lines([f"H = {first}", *(f"    {term}" for term in rest), *named])
    yield Paragraph("The adjoint equations, each -dH/dx for its compartment x:")
    yield Lines([f"d{name}/dt = {slope}" for name, slope in conditions.adjoints.items()])
    states = set(result.model.compartments)
    tests = (node.args[0] - node.args[1] for node in walk(problem.slopes) if node.op == "if")
    if any(test.symbols & states for test in tests):
        yield Paragraph("Where a rate jumps as a compartment crosses a level, the costates jump.")
    end, ends = significant(problem.until), conditions.transversality
    if set(ends.values()) == {"0"}:
        yield Paragraph(f"Transversality: every costate is 0 at t = {end}.")
    else:
        yield Paragraph(f"Transversality, at t = {end}:")
        yield assignments(ends, {})
    for name, rule in conditions.controls.items():
        low, high = map(significant, problem.bounds[name])
        slope = Lines([f"dH/d{name} = {rule.derivative}"])
        if rule.formula:
            yield Paragraph(f"H is quadratic in {name}, so dH/d{name} = 0 and the bounds give:")
            yield Lines([f"{name}* = {rule.formula}"])
        elif rule.kind == "switching":
            yield Paragraph(
                f"H is linear in {name}, so {name}* = {low} where this switching function is "
                f"positive, and {high} where it is negative:"
            )
            yield slope
            if result.converged and _time_inside(result, name) > 0.03:
                yield Paragraph(
                    f"For part of the run {name} lies between its bounds. There the switching "
                    "function stays near 0 (a singular arc), and the objective fixes the "
                    "control's local mean far better than its value at each time."
                )
        else:
            yield Paragraph(
                f"No closed form was found for {name}. This is 0 where {name}* lies between its "
                f"bounds, at least 0 where it is {low}, and at most 0 where it is {high}:"
            )
            yield slope


def _time_inside(result: Optimum, name: str) -> float:
    """The share of the run in which a control is away from both of its bounds."""
    (low, high), values = result._problem.bounds[name], result.controls[name]
    is_inside = np.minimum(values - low, high - values) > 1e-3 * (high - low)
    return float(np.diff(result.times) @ (is_inside[1:] & is_inside[:-1]) / result.times[-1])
