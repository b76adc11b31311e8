"""Warn of uses of an index that are valid, but are usually mistakes."""

import re
from collections.abc import Iterator

from denguekit.core.errors import Place
from denguekit.core.notices import Notice
from denguekit.expr.tokens import name_key
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import ARROW
from denguekit.model.strata.expressions import SUM
from denguekit.model.strata.families import Strata


def index_warnings(strata: Strata, left: str, right: str, place: Place) -> Iterator[Notice]:
    """For the line at ``place``, which has these texts to the left and right of its colon."""

    def indices(text: str) -> set[str]:
        return {word for word in re.findall(r"\w+", name_key(text)) if word in strata.indices}

    if max(len(left), len(right)) > limits.EXPRESSION_LENGTH:
        return
    heads = (part for match in SUM.finditer(right) for part in match[1].split(","))
    summed = {name_key(word) for head in heads for word in re.findall(r"\w+", head)[:1]}
    for index in sorted(summed & indices(left)):
        text = (
            f"{place}: a sum runs over {index}, which is also the index of this line. Inside the "
            f"sum, {index} takes every label. If you need both there, sum over another letter."
        )
        yield Notice("sum-hides-index", text, index=index, line=place.line)
    sides = ARROW.split(left)
    if len(sides) != 2 or len({side.partition("[")[0].strip() for side in sides}) == 1:
        return
    source, target = map(indices, sides)
    for index in sorted(target - source - indices(right)):
        if any(strata.indices[other] == strata.indices[index] for other in source - target):
            text = (
                f"{place}: {index} is only in the target of this flow, so every label receives the "
                "whole rate. To keep individuals in one stratum, use the same index at both ends."
            )
            yield Notice("index-only-in-target", text, index=index, line=place.line)
