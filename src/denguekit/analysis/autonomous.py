"""Whether a model's rates depend on time, at its values."""

from collections.abc import Mapping

from denguekit.errors import listing
from denguekit.model.expr.evaluate import at_values
from denguekit.model.expr.nodes import TIME, ZERO, Expr, substitute
from denguekit.model.expr.text import to_text
from denguekit.model.model import Model


def autonomous_rates(model: Model, warnings: list[str]) -> tuple[Expr, ...] | None:
    """The rates without time, which an amplitude of zero may remove. None if it stays."""
    rates, values = model._structure.rates, model._exact_parameters

    def is_timed(pinned: Mapping[str, Expr]) -> bool:
        return any(TIME.name in rate.symbols for rate in at_values(rates, pinned))

    if not any(TIME.name in rate.symbols for rate in rates):
        return rates
    if is_timed(values):
        warnings.append(
            "There is no equilibrium: the rates depend on time t. To analyse the model in constant "
            "conditions, set the size of the seasonal or timed term to 0."
        )
        return None
    pinned = dict(values)
    for name in sorted(values, key=lambda name: values[name] is ZERO):
        if not is_timed({other: value for other, value in pinned.items() if other != name}):
            del pinned[name]
    settings = listing(f"{name} = {to_text(value)}" for name, value in pinned.items())
    warnings.append(f"Time drops out of the rates because {settings}. The formulas assume that.")
    return tuple(at_values(substitute(rates, pinned), {}))
