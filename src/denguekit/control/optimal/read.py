"""Read a control file."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from denguekit.control.files import Head, read_head
from denguekit.control.optimal.problem import ControlProblem, Costs, table
from denguekit.core.errors import Place, listing, quote
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import ZERO, Expr, add, substitute
from denguekit.expr.parse import Scope, check_size
from denguekit.expr.tokens import ExpressionError
from denguekit.inference.fit.reuse import (
    FitLike,
    at_fit_under_presets,
    doubts,
    lost_series,
    opened,
    other_population,
)
from denguekit.model.formats.yaml.tree import Items, Node, Text, shown
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, required_domain, within
from denguekit.model.varying import followers

MOST_CONTROLS = 50
_KEYS = ("controls", "minimize", "minimise", "maximize", "terminal", "budget")
_INCIDENCE = "incidence"

Bounds = dict[str, tuple[float, float]]


def read_problem(
    path: str | os.PathLike[str],
    presets: Sequence[str] = (),
    values: Mapping[str, float | str] | None = None,
    place: Place | None = None,
    fit: FitLike | None = None,
) -> ControlProblem:
    found, fit_path = opened(fit)
    prepare = partial(at_fit_under_presets, found, fit_path) if found else None
    head = read_head(
        path, "control", _KEYS, presets=presets, values=values, place=place, prepare=prepare
    )
    reader, fields, model = head.reader, dict(head.fields), head.model
    if "minimise" in fields and "minimize" in fields:
        reader.problems.add(fields["minimise"].line, "minimize is given twice", "keep one of them")
    elif "minimise" in fields:
        fields["minimize"] = fields["minimise"]
    if "maximize" in fields:
        fix = "write 'minimize:', with a minus sign in front of the whole expression"
        reader.problems.add(fields["maximize"].line, "there is no 'maximize:'", fix)
    elif not fields.keys() & {"minimize", "terminal"}:
        reader.problems.add(1, "nothing is minimized", "add 'minimize: EXPRESSION'")
    bounds = _bounds(head)
    shorthand = _shorthand(model, bounds)
    reader.scope = _widened(reader.scope, [*shorthand, *bounds])
    spending, cap = _budget(head)
    nodes = {"minimize": fields.get("minimize"), "terminal": fields.get("terminal")}
    nodes["the budget"] = spending
    written = Costs(*(_cost(head, node, key, shorthand) for key, node in nodes.items()))
    head.refuse_mistakes()
    problem = ControlProblem(model, float(head.until), bounds, written, shorthand, cap, head.notes)
    for (key, node), cost in zip(nodes.items(), problem.costs, strict=True):
        for what, fix in _faults(problem, key, cost) if node else ():
            reader.problems.add(node.line if node else None, what, fix)
    head.refuse_mistakes()
    notes = [*head.notes, *_idle_controls(head, problem)]
    if found:
        notes += doubts(found) + lost_series(found, model) + other_population(found, model)
    return replace(problem, notes=tuple(notes))


def _bounds(head: Head) -> Bounds:
    reader, model, node = head.reader, head.model, head.fields.get("controls")
    entries = list(reader.settings(node, "controls"))
    if not (isinstance(node, Text) or getattr(node, "items", None) or getattr(node, "pairs", None)):
        fix = "add 'controls: {NAME: [LOW, HIGH]}' with a parameter's name"
        reader.problems.add(node.line if node else 1, "no controls are named", fix)
    if node and len(entries) > MOST_CONTROLS:
        what = f"{len(entries)} controls, over the limit of {MOST_CONTROLS}"
        raise reader.problems.fatal(node.line, what, "let several parameters follow one control")
    found: Bounds = {}
    for key, value in entries:
        name = reader.member(key, model.parameters, "parameter")
        if name is None:
            reader.lost.add(key.text)
        elif ends := _ends(head, name, value):
            found[name] = ends
    return found


def _ends(head: Head, name: str, node: Node) -> tuple[float, float] | None:
    problems = head.reader.problems
    if not isinstance(node, Items) or len(node.items) != 2:
        given = f"{len(node.items)} values" if isinstance(node, Items) else shown(node)
        fix = f"write '{name}: [LOW, HIGH]', with a point for decimals"
        problems.add(node.line, f"the control {name} has {given} for its bounds", fix)
        return None
    low, high = (_number(head, item, f"a bound of {name}") for item in node.items)
    if low is None or high is None:
        return None
    domain = required_domain(name, head.model.structure.parameters)
    what = f"the bounds of {name} are [{low:g}, {high:g}]"
    if low >= high:
        fix = "put the lower one first" if low > high else "widen them, or fix its value under set"
        problems.add(node.line, what, fix)
    elif not (within(domain, low) and within(domain, high)):
        fix = f"give values {DOMAIN_WORDS[domain]}"
        problems.add(node.line, f"{what}, outside its domain ({domain})", fix)
    return low, high


def _number(head: Head, node: Node, what: str) -> float | None:
    """A number, or an expression in the plain values of parameters."""
    expr = head.reader.expression(node, Text(node.line, what))
    if expr is None:
        return None
    model = head.model
    (value,) = at_values(substitute([expr], model.structure.definitions), model.exact_parameters)
    if not value.is_number:
        fix = "give a finite number, or an expression in parameters"
        head.reader.problems.add(node.line, f"{what} is {shown(node)}", fix)
        return None
    return float(value.value)


def _shorthand(model: Model, bounds: Bounds) -> dict[str, Expr]:
    structure, derived = model.structure, followers(model, bounds)
    named = dict(structure.definitions)
    if structure.incidence and not structure.scope.find(_INCIDENCE):
        flows = zip(structure.flows, structure.rates, strict=True)
        named[_INCIDENCE] = add(*(rate for flow, rate in flows if flow.ends in structure.incidence))
    return derived | dict(zip(named, substitute(list(named.values()), derived), strict=True))


def _widened(scope: Scope, varying: list[str]) -> Scope:
    """The model's own scope, in which these names are known and may be written as ``u(t)``."""
    wider, added = copy(scope), Scope((), varying)
    wider.names, wider.varying = scope.names | added.names, scope.varying | added.varying
    return wider


def _budget(head: Head) -> tuple[Node | None, float | None]:
    reader, node = head.reader, head.fields.get("budget")
    if node is None:
        return None, None
    parts = {} if isinstance(node, Text) else reader.fields(node, "the budget", ("of", "at_most"))
    if missing := [key for key in ("of", "at_most") if key not in parts]:
        fix = "write 'budget: {of: EXPRESSION, at_most: NUMBER}'"
        reader.problems.add(node.line, f"the budget has no {missing[0]!r}", fix)
        return None, None
    return parts["of"], _number(head, parts["at_most"], "at_most")


def _cost(head: Head, node: Node | None, key: str, shorthand: Mapping[str, Expr]) -> Expr:
    if node is None:
        return ZERO
    reader = head.reader
    if not reader.scope.find(_INCIDENCE) and isinstance(node, Text) and _names(node, _INCIDENCE):
        fix = "add 'incidence: FROM -> TO' to the model file"
        reader.problems.add(node.line, f"{key} uses incidence, but the model names none", fix)
        return ZERO
    if not reader.scope.find("cases") and isinstance(node, Text) and _names(node, "cases"):
        reader.problems.add(node.line, "unknown name 'cases'", "write incidence, for new cases")
        return ZERO
    expr = reader.expression(node, Text(node.line, key)) or ZERO
    if key == "terminal" and _INCIDENCE in expr.symbols - head.model.structure.scope.names.keys():
        fix = "put it under minimize, which adds it up over the run"
        reader.problems.add(node.line, "terminal uses incidence, which is a rate", fix)
    try:
        check_size(substitute([expr], shorthand)[0])
    except ExpressionError as error:
        reader.problems.add(node.line, error.within(key), error.fix)
    return expr


def _names(node: Text, name: str) -> bool:
    return name in re.findall(r"\w+", node.text)


def _faults(problem: ControlProblem, key: str, cost: Expr) -> Iterator[tuple[str, str]]:
    if key == "terminal":
        if used := [name for name in problem.bounds if name in cost.symbols]:
            yield f"terminal depends on the control {used[0]}", "put its cost under minimize"
    else:
        middle = (problem.low + problem.high)[None] / 2
        if not np.isfinite(table([cost], problem.point(np.zeros(1), problem.start[None], middle))):
            fix = "look for a division by zero, or a logarithm of a compartment that starts empty"
            yield f"{key} is not a finite number at the start", fix
    whole = cost if key == "the budget" else problem.costs.running + problem.costs.terminal
    if whole.symbols.isdisjoint(problem.unknowns):
        yield f"{key} uses no compartment and no control", "no plan could change it, so add one"


def _idle_controls(head: Head, problem: ControlProblem) -> Iterator[str]:
    used = frozenset().union(*(rate.symbols for rate in problem.structure.rates))
    moved = {*problem.bounds, *followers(problem.model, problem.bounds)}
    if idle := [name for name in problem.bounds if name not in used]:
        what = f"no flow depends on the control {quote(idle[0])}"
        fix = "use it in a rate of the model, or remove it"
        raise head.reader.problems.fatal(head.fields["controls"].line, what, fix)
    model = problem.model
    if held := [n for n in model.compartments if model.settings[n].formula.symbols & moved]:
        yield (
            f"The initial value of {listing(held)} follows the model's own parameters, and not "
            "the controls."
        )
