"""What is shown of a comparison of schemes: the limits, the runs, then any formulas."""

from denguekit.analysis.schemes.results import LimitEvidence, SchemeRun, Schemes, UpTo
from denguekit.core.numbers import significant
from denguekit.engine.fixed.steppers import SCHEMES, Patankar
from denguekit.present.document import Blocks, Grid, Heading, Lines, Paragraph
from denguekit.present.text import model as shown_model


def describe(result: Schemes) -> Blocks:
    yield from shown_model.heading(result.model)
    yield from _limits(result)
    yield from _runs(result)
    for name, lines in result.formulas.items():
        yield Heading(f"One step of {name}")
        yield Lines(lines)
        if issubclass(SCHEMES[name], Patankar):
            yield Paragraph("The lines of each stage form a linear system for its new values.")


def _limits(result: Schemes) -> Blocks:
    methods = result.methods
    yield Heading(f"Largest steps, in {result.model.time_unit}s")
    rows = [
        [name, str(m.order), _up_to(m.positive_up_to, m.positive), _up_to(m.stable_up_to, m.stable)]
        for name, m in methods.items()
    ]
    yield Grid(["method", "order", "positive up to", "stable up to"], rows)
    text = (
        "Positive means that no compartment goes below zero, from any non-negative initial "
        "conditions. Stable means that each stable equilibrium stays locally stable. A sampled "
        "limit was found by trials, so it may be too high."
    )
    if any(m.positive.basis != "exact" for m in methods.values()):
        ranges = (f"{name} {low:.4g} to {high:.4g}" for name, (low, high) in result.region.items())
        text += f" The sampled initial conditions have these totals: {'; '.join(ranges)}."
    if result.denominator:
        text += f" In nsfd, (exp(q*h) - 1)/q replaces h, with q = {result.denominator}."
    yield Paragraph(text)
    reasons: dict[tuple[str, str], list[str]] = {}
    for kind in ("positive", "stable"):
        for name, method in methods.items():
            reasons.setdefault((kind, getattr(method, kind).reason), []).append(name)
    why = [[kind, ", ".join(names), reason] for (kind, reason), names in reasons.items()]
    yield Grid(["limit", "methods", "reason"], why, numeric=False)


def _up_to(step: UpTo, evidence: LimitEvidence) -> str:
    if isinstance(step, str):
        return step
    return f"{'no limit' if step is None else significant(step, 6)} ({evidence.basis})"


def _runs(result: Schemes) -> Blocks:
    yield Heading(f"Runs to t = {result.until:g}")
    runs = [(name, run) for name, method in result.methods.items() for run in method.runs]
    header = ["method", "step", "error", "drift", "lowest value", "equilibrium reached"]
    yield Grid(header, [[name, significant(run.step), *_cells(run)] for name, run in runs])
    yield Paragraph(
        "The error is the largest difference from an accurate reference solution, relative to the "
        "peak of that compartment. The drift is the same measure for the total of a population. A "
        "run that reaches no equilibrium may just be too short."
    )
    if failures := [run.failure.partition(";")[0] for _, run in runs if run.failure]:
        yield Lines(failures)


def _cells(run: SchemeRun) -> list[str]:
    if run.error is None or run.drift is None:
        return ["", "", "", "fails"]
    lowest = significant(run.lowest, 4) if run.lowest else "not negative"
    return [significant(run.error, 4), significant(run.drift, 4), lowest, run.reached or "none"]
