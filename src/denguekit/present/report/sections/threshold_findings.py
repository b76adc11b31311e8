"""The part of the findings that says how far each parameter is from its threshold."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.thresholds.results import Threshold
from denguekit.present.document import Paragraph, verbatim
from denguekit.present.report.blocks import BulletList, Part
from denguekit.present.report.computed.critical_value import NO_ELIMINATION
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections.common import rounded


def threshold_findings(study: Study, can_persist: bool) -> Iterator[Part]:
    if not study.thresholds:
        return
    question = "What would eliminate the disease" if can_persist else "What would let it spread"
    yield Paragraph(f"{question}, if only one parameter changes:")
    yield BulletList(list(map(_to_eliminate if can_persist else _to_spread, study.thresholds)))
    if study.is_large:
        yield Paragraph(f"It is not known whether R0 < 1 is enough, because {NO_ELIMINATION}.")


def _described(result: Threshold) -> str:
    about = result.model.structure.parameters[result.parameter].about
    return f"{result.parameter} ({verbatim(about)})" if about else result.parameter


def _implausible(result: Threshold, value: float) -> str:
    plausible = result.model.structure.parameters[result.parameter].range
    if plausible and not plausible[0] <= value <= plausible[1]:
        return f" That is outside its plausible range, {' to '.join(map(rounded, plausible))}."
    return ""


def _r0_values(result: Threshold) -> list[float]:
    """R0 at each value of the parameter that was tried."""
    return [r0 for r0 in result.profile["r0"] if np.isfinite(r0)]


def _elimination(result: Threshold) -> float | None:
    """The elimination value, unless R0 > 1 there: the disease would then still spread."""
    if result.elimination is None or not len(result.profile["at"]):
        return None
    r0 = np.interp(result.elimination, result.profile["at"], result.profile["r0"])
    return result.elimination if result.elimination == result.critical or r0 < 1 else None


def _to_eliminate(result: Threshold) -> str:
    name, critical, elimination = _described(result), result.critical, _elimination(result)
    spreads = result.r0 is not None and result.r0 > 1

    def change_to(value: float) -> str:
        verb, side = ("Raising", "above") if value > result.value else ("Lowering", "below")
        return f"{verb} {name} from {rounded(result.value)} to {side} {rounded(value)}"

    if elimination is not None:
        text = f"{change_to(elimination)} leaves no endemic equilibrium."
        if spreads and critical is not None and critical != elimination:
            text += f" R0 already reaches 1 at {rounded(critical)}, but that is not enough."
        return text + _implausible(result, elimination)
    if critical is not None and spreads:
        text = f"{change_to(critical)} brings R0 below 1"
        if result.endemic:
            text += ", but " + (result.elimination_reason or "an endemic equilibrium may remain")
        return text + f".{_implausible(result, critical)}"
    if spreads and (tried := _r0_values(result)) and min(tried) > 1:
        least = rounded(min(*tried, result.r0 or np.inf))
        return f"No change in {name} is enough: R0 is at least {least} at each value tried."
    reason = result.reason if spreads else result.elimination_reason
    text = f"No value of {name} was found that eliminates the disease: "
    return text + (reason or "an endemic equilibrium remains") + "."


def _to_spread(result: Threshold) -> str:
    name, critical, elimination = _described(result), result.critical, _elimination(result)
    if critical is None:
        if (tried := _r0_values(result)) and max(tried) < 1 and not result.endemic:
            most = rounded(max(*tried, result.r0 or 0))
            return f"At every value of {name} that was tried, R0 is at most {most}."
        return f"For {name}, " + (result.reason or "no critical value was found") + "."
    verb = "rises" if critical > result.value else "falls"
    text = f"R0 reaches 1 if {name} {verb} from {rounded(result.value)} to {rounded(critical)}."
    text += _implausible(result, critical)
    if elimination is not None and elimination != critical:
        text += f" An endemic equilibrium appears before that, at {rounded(elimination)}."
    return text
