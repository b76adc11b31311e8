"""A model as the page has it: a text, a preset, and the sliders that were moved."""

from functools import lru_cache
from typing import NamedTuple

import denguekit as dk
from denguekit.present.app.views.parts import as_file

FILE = "model.yaml"


class Variant(NamedTuple):
    text: str
    built_in: str | None = None
    """Its name, if the text is that of a built-in model."""
    preset: str = ""
    values: tuple[tuple[str, str], ...] = ()

    def base(self) -> dk.Model:
        return _loaded(self.text, self.built_in, self.preset)

    def model(self) -> dk.Model:
        """The details of a refusal are shown once, beside the sliders."""
        try:
            return self.base().set(dict(self.values))
        except dk.InputError:
            raise dk.ComputationError("Not updated, as a slider's value is refused") from None


@lru_cache(maxsize=8)
def _loaded(text: str, built_in: str | None, preset: str) -> dk.Model:
    if built_in:
        return dk.load(built_in, preset=preset or None)
    with as_file(FILE, text.encode(errors="replace")) as path:
        return dk.load(path, preset=preset or None)
