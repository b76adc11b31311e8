"""The built-in models, as a mapping that can show itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from denguekit.core.results import Viewable
from denguekit.model.load import built_in_files, load
from denguekit.model.model import Model


class Catalogue(Mapping[str, Model], Viewable):
    """The built-in models by name. Each is read when it is first used.

    ``show()`` prints a table of them, and ``to_dict()`` gives them in JSON's types.
    """

    def __init__(self) -> None:
        self._models: dict[str, Model | None] = dict.fromkeys(built_in_files())

    def __getitem__(self, name: str) -> Model:
        model = self._models[name] = self._models[name] or load(name)
        return model

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return repr(dict(self))

    def to_dict(self) -> dict[str, Any]:
        return {"models": {name: model.to_dict() for name, model in self.items()}}


def models() -> Catalogue:
    """The built-in models, by name.

    >>> import denguekit as dk
    >>> dk.models()["supriatna"].compartments
    ('S_H', 'I_H', 'R_H', 'S_V', 'I_V')
    """
    return Catalogue()
