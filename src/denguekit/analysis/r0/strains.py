"""The strains of a model, or its separate places: infections that do not lead to one another."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np

from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.r0.next_generation import NextGeneration, NextGenerationMatrices
from denguekit.analysis.r0.results import Strain

_WORDS = re.compile(r"\d+|[^\W\d_]+")
_LETTERS = re.compile(r"\d+|[^\W\d_]")


def cycles(matrices: NextGenerationMatrices) -> list[list[int]]:
    """The groups of infected compartments that each sustain a chain of transmission.

    They are the irreducible blocks of F and V together, which contain those of F V^-1.
    """
    groups = blocks(np.abs(matrices.F) + np.abs(matrices.V))
    return [block for block in groups if matrices.among(block).F.any()]


def strains(
    formulas: NextGeneration, values: Sequence[tuple[list[int], float]]
) -> tuple[Strain, ...]:
    """Each cycle with its name and R0, if there are several. One that is broken has R0 = 0."""
    active = {index for block, _ in values for index in block}
    possible = cycles(formulas.as_matrices(np.ones(len(formulas.entries))))
    every = sorted([*values, *((block, 0.0) for block in possible if active.isdisjoint(block))])
    if len(every) < 2:
        return ()
    groups = [tuple(formulas.infected[index] for index in block) for block, _ in every]
    return tuple(map(Strain, _labels(groups), (value for _, value in every), groups))


def _labels(groups: Sequence[Sequence[str]]) -> list[str]:
    """For each group, the part of its names that distinguishes it from the other groups."""
    for pattern in (_WORDS, _LETTERS):
        shared = [_shared([pattern.findall(name) for name in group]) for group in groups]
        everywhere = _common(shared)
        labels = ["_".join(_without(parts, everywhere)) for parts in shared]
        is_meaningful = pattern is _WORDS or all(len(label) == 1 for label in labels)
        if is_meaningful and all(labels) and len(set(labels)) == len(labels):
            return labels
    return [group[0] for group in groups]


def _common(names: Sequence[list[str]]) -> Counter[str]:
    return reduce(Counter.__and__, map(Counter, names))


def _shared(names: Sequence[list[str]]) -> list[str]:
    return _without(names[0], Counter(names[0]) - _common(names))


def _without(parts: Sequence[str], unwanted: Counter[str]) -> list[str]:
    kept = list(parts)
    for part in unwanted.elements():
        kept.remove(part)
    return kept
