"""Whether a model's rates depend on time, at its values."""

from collections.abc import Mapping, Sequence

from denguekit.core.errors import listing
from denguekit.core.notices import Notice
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME, ZERO, Expr, substitute
from denguekit.expr.text import to_text
from denguekit.model.model import Model

REMOVE_TIME = "For constant conditions, set the size of each time-dependent term to 0."


def depends_on_time(model: Model) -> bool:
    return _is_timed(model.structure.rates, model.exact_parameters)


def autonomous_rates(model: Model, warnings: list[Notice] | None = None) -> tuple[Expr, ...] | None:
    """The rates without time, which an amplitude of zero may remove. None if time remains.

    If the rates contain t, a notice that says what became of it is added to ``warnings``.
    """
    rates, values = model.structure.rates, model.exact_parameters
    if not any(TIME.name in rate.symbols for rate in rates):
        return rates
    warnings = [] if warnings is None else warnings
    if depends_on_time(model):
        text = "There is no equilibrium: the rates depend on time t. " + REMOVE_TIME
        warnings.append(Notice("depends-on-time", text))
        return None
    pinned = {name: value for name, value in values.items() if value is ZERO}
    if _is_timed(rates, pinned):  # the zeros alone do not remove time
        pinned = dict(values)
    for name in sorted(pinned, key=lambda name: values[name] is ZERO):
        if not _is_timed(rates, {other: value for other, value in pinned.items() if other != name}):
            del pinned[name]
    settings = listing(f"{name} = {to_text(value)}" for name, value in pinned.items())
    text = f"Time drops out of the rates because {settings}. The formulas assume that."
    warnings.append(Notice("time-drops-out", text, "note", parameters=list(pinned)))
    return tuple(at_values(substitute(rates, pinned), {}))


def _is_timed(rates: Sequence[Expr], pinned: Mapping[str, Expr]) -> bool:
    timed = [rate for rate in rates if TIME.name in rate.symbols]
    return any(TIME.name in rate.symbols for rate in at_values(timed, pinned))
