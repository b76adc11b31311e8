"""What is shown of a comparison of schemes: the limits, the runs, then any formulas."""

from collections.abc import Iterator

from denguekit.analysis.schemes.results import Evidence, Schemes, Trial, UpTo
from denguekit.core.numbers import significant
from denguekit.present import notebook, terminal
from denguekit.present.document import Block, Grid, Heading, Lines, Paragraph
from denguekit.present.text import model as shown_model


def as_text(result: Schemes) -> str:
    return terminal.as_text(describe(result, warnings=True))


def as_html(result: Schemes) -> str:
    return notebook.as_html(describe(result, warnings=True))


def describe(result: Schemes, *, warnings: bool = False) -> Iterator[Block]:
    yield from shown_model.heading(result.model)
    yield from _limits(result)
    yield from _runs(result)
    for name, lines in result.formulas.items():
        yield Heading(f"One step of {name}")
        yield Lines(lines)
        if name.startswith("patankar"):
            yield Paragraph("The lines of a stage are linear in its new values, and hold together.")
    if warnings:
        yield from (Paragraph(f"Warning: {text}") for text in result.warnings)


def _limits(result: Schemes) -> Iterator[Block]:
    methods = result.methods
    yield Heading(f"Largest steps, in {result.model.time_unit}s")
    rows = [
        [name, str(m.order), _up_to(m.positive_up_to, m.positive), _up_to(m.stable_up_to, m.stable)]
        for name, m in methods.items()
    ]
    yield Grid(["method", "order", "positive up to", "stable up to"], rows)
    text = (
        "Positive: no compartment goes below zero, from any non-negative start. Stable: each "
        "stable equilibrium stays locally stable. A sampled limit may be too high."
    )
    if any(m.positive.basis != "exact" for m in methods.values()):
        ranges = (f"{name} {low:.4g} to {high:.4g}" for name, (low, high) in result.region.items())
        text += f" The sampled starts have these totals: {'; '.join(ranges)}."
    if result.denominator:
        text += f" nsfd puts (exp(q*h) - 1)/q for h, with q = {result.denominator}."
    yield Paragraph(text)
    reasons: dict[tuple[str, str], list[str]] = {}
    for kind in ("positive", "stable"):
        for name, method in methods.items():
            reasons.setdefault((kind, getattr(method, kind).reason), []).append(name)
    why = [[kind, ", ".join(names), reason] for (kind, reason), names in reasons.items()]
    yield Grid(["limit", "of", "why"], why, numeric=False)


def _up_to(step: UpTo, evidence: Evidence) -> str:
    if isinstance(step, str):
        return step
    return f"{'no limit' if step is None else significant(step, 6)} ({evidence.basis})"


def _runs(result: Schemes) -> Iterator[Block]:
    yield Heading(f"Runs to t = {result.until:g}")
    runs = [(name, run) for name, method in result.methods.items() for run in method.runs]
    yield Grid(
        ["method", "step", "error", "drift", "lowest value", "state reached"],
        [[name, significant(run.step), *_cells(run)] for name, run in runs],
    )
    yield Paragraph(
        "Error: the largest gap from the accurate run, as a share of that compartment's peak. "
        "Drift: the same for a population's total. The state reached is 'none' if the run ends at "
        "no equilibrium, perhaps because it is too short."
    )
    if failures := [run.failure.partition(";")[0] for _, run in runs if run.failure]:
        yield Lines(failures)


def _cells(run: Trial) -> list[str]:
    if run.error is None or run.drift is None:
        return ["", "", "", "fails"]
    lowest = significant(run.lowest, 4) if run.lowest else "not negative"
    return [significant(run.error, 4), significant(run.drift, 4), lowest, run.reached or "none"]
