"""The text of a sensitivity analysis: the output's distribution, then the indices."""

from denguekit.analysis.uncertainty.indices import INDEX_NAMES
from denguekit.analysis.uncertainty.results import Sensitivity
from denguekit.core.numbers import significant
from denguekit.present.document import Blocks, Grid, Heading, Paragraph
from denguekit.present.text import model as shown_model

_TITLES = {"sobol": "Sobol indices", "prcc": "Partial rank correlations (PRCC)"}
_MEANINGS = {
    "sobol": (
        "The first-order index is the proportion of the variance that a parameter causes alone. "
        "The total index adds what it causes together with other parameters."
    ),
    "prcc": "Near 1, the output rises steadily with the parameter. Near -1, it falls steadily.",
}
_COLUMNS = {"first": "first-order"}
_ROWS_IN_TIME, _LEADERS = 8, 6


def describe(result: Sensitivity) -> Blocks:
    yield from shown_model.heading(result.model)
    yield Heading(f"Uncertainty in {subject(result)}")
    yield from distribution(result)
    if result.indices:
        yield Heading(_TITLES[result.method])
        yield from indices(result)
        yield from _over_time(result)


def subject(result: Sensitivity) -> str:
    label, unit = result._output.label, result.model.time_unit
    if result.at is not None:
        return f"{label} at {unit} {result.at:.4g}, when it varies most"
    return label if result.until is None else f"{label}, up to {unit} {result.until:g}"


def distribution(result: Sensitivity) -> Blocks:
    summary, count = result.distribution, len(result.ranges)
    shown = {key: significant(value, 4) for key, value in summary.items()}
    first = next(iter(result.ranges))
    varied = f"{count} parameters vary, each" if count > 1 else f"{first} varies"
    failed = f"{result.failed:,} failed" if result.failed else "none failed"
    yield Paragraph(
        f"{varied} uniformly over its range. Of {result.sets:,} parameter sets "
        f"({result.samples:,} samples, seed {result.seed}), {failed}."
    )
    if result.indices:
        text = (
            f"The median is {shown['median']}, and 95 % of the parameter sets lie from "
            f"{shown['lower']} to {shown['upper']}. The mean is {shown['mean']}."
        )
    else:
        value = significant(summary["median"], 6)
        text = f"It does not vary: it is {value} in every parameter set."
    if "above_one" in summary:
        low, high = 100 * summary["above_one_lower"], 100 * summary["above_one_upper"]
        text += f" The probability that R0 exceeds 1 is {100 * summary['above_one']:.1f} %"
        text += f" (95 % interval {low:.1f} to {high:.1f})." if result.indices else "."
    yield Paragraph(text)


def indices(result: Sensitivity) -> Blocks:
    keys = INDEX_NAMES[result.method]
    rows = []
    for name, index in result.indices.items():
        row = [name, " to ".join(significant(end, 4) for end in result.ranges[name])]
        for key in keys:
            low, high = index[f"{key}_lower"], index[f"{key}_upper"]
            row += f"{index[key]:.4f}", f"{low:.3f} to {high:.3f}"
        rows.append(row)
    yield Paragraph(_MEANINGS[result.method])
    header = (cell for key in keys for cell in (_COLUMNS.get(key, key), "95 % interval"))
    yield Grid(["", "range", *header], rows)


def _over_time(result: Sensitivity) -> Blocks:
    if result.times is None or not result.over_time:
        return
    key = INDEX_NAMES[result.method][-1]
    curves = {name: result.over_time[name][key] for name in leaders(result)}
    rows = []
    for row in range(0, len(result.times), len(result.times) // _ROWS_IN_TIME):
        cells = (f"{curve[row]:.4f}".replace("nan", "constant") for curve in curves.values())
        rows.append([significant(result.times[row], 4), *cells])
    yield Heading(f"{'Total indices' if key == 'total' else 'PRCC'} over time")
    yield Grid([result.model.time_unit, *curves], rows)


def leaders(result: Sensitivity) -> list[str]:
    """The parameters that have the largest indices at any time."""
    key = INDEX_NAMES[result.method][-1]
    curves = {name: abs(curve[key]) for name, curve in (result.over_time or {}).items()}
    return sorted(curves, key=lambda name: -curves[name][curves[name] >= 0].max())[:_LEADERS]
