"""The unit of time. Other units are only text to denguekit."""

from typing import Any

from denguekit.core.notices import Notice
from denguekit.expr.nodes import number
from denguekit.model.formats.sbml.contents import Contents
from denguekit.model.parts import TimeUnit

DAY = 86_400
_DAYS: dict[TimeUnit, tuple[int, int]] = {
    "day": (1, 1),
    "week": (7, 7),
    "month": (28, 31),
    "year": (360, 366),
}
_IN_A_DAY = {"hour": 24, "minute": 1_440}


def read_time_unit(model: Any, contents: Contents) -> None:
    name = model.getTimeUnits() if model.getLevel() > 2 else "time"
    seconds = 1.0 if name == "second" else _seconds(model.getUnitDefinition(name))
    days = (seconds or 0) / DAY
    for unit, (least, most) in _DAYS.items():
        if least * (1 - 1e-6) <= days <= most * (1 + 1e-6):
            contents.time_unit = unit
            return
    for name, count in _IN_A_DAY.items():
        if abs(days * count - 1) < 1e-6:
            contents.time_factor = number(count)
            text = (
                f"The SBML file has time in {name}s. Here t is in days, so each rate is multiplied "
                f"by {count}. The parameters keep their values."
            )
            contents.notes.append(Notice("sbml-time-rescaled", text, unit=name, factor=count))
            return
    stated = f"has a time unit of {seconds:g} s" if seconds else "states no unit of time"
    text = f"The SBML file {stated}. Its numbers are not changed, and its unit is called a day."
    contents.notes.append(Notice("sbml-time-unit-unknown", text, seconds=seconds))


def _seconds(definition: Any) -> float | None:
    if definition is None or definition.getNumUnits() != 1:
        return None
    unit = definition.getUnit(0)
    if not unit.isSecond() or unit.getExponentAsDouble() != 1 or abs(unit.getScale()) > 30:
        return None
    return float(unit.getMultiplier() * 10.0 ** unit.getScale())


def unit_text(model: Any, name: str) -> str:
    definition = model.getUnitDefinition(name)
    return str(definition.getName() or name) if definition else name
