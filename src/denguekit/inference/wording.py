"""Numbers in the sentences and tables on a fit, and on what is computed from one."""

from denguekit.inference.results import Fit


def amount(value: float, digits: int = 4) -> str:
    """Whole, and with thousands marks, once it has that many digits."""
    is_large = 10 ** (digits - 1) <= abs(float(f"{value:.{digits}g}")) < 1e15
    return f"{value:,.0f}" if is_large else f"{value + 0.0:.{digits}g}"


def count(value: float) -> str:
    """Of individuals, who may be fractions in a model."""
    return amount(value, 3)


def reported_share(fit: Fit) -> str:
    """A sentence on the share of a model's cases that are counted."""
    name = fit._own.reporting
    if not (found := fit.estimates.get(name)):
        held = fit.mode.get(name)
        return f"The fit takes {amount(100 * held)} % of them as reported." if held else ""
    median, lower, upper = (f"{amount(100 * x)} %" for x in vars(found).values())
    is_open = name in fit.diagnostics.undetermined
    return (
        f"The fit has {median} of them reported (95 % interval {lower} to {upper})"
        f"{', a share that the data do not determine' * is_open}."
    )
