"""Numbers in the sentences and tables on a fit, and on what is computed from one."""

from denguekit.core.numbers import amount
from denguekit.inference.fit.results import Fit


def count(value: float) -> str:
    """Of individuals, who may be fractions in a model."""
    return amount(value, 3)


def reported_share(fit: Fit) -> str:
    """A sentence on the share of a model's cases that are counted."""
    name = fit.added_names.reporting
    if not (found := fit.estimates.get(name)):
        held = fit.mode.get(name)
        return f"The fit takes {amount(100 * held)} % of them as reported." if held else ""
    median, lower, upper = (f"{amount(100 * x)} %" for x in vars(found).values())
    is_open = name in fit.diagnostics.undetermined
    return (
        f"The fit has {median} of them reported (95 % interval {lower} to {upper})"
        f"{', a share that the data do not determine' * is_open}."
    )
