"""Uses of an index that have a meaning, but seldom the one that was meant."""

import re
from collections.abc import Iterator

from denguekit.expr.tokens import name_key
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import ARROW
from denguekit.model.strata.expressions import SUM
from denguekit.model.strata.families import Strata


def index_slips(strata: Strata, left: str, right: str) -> Iterator[str]:
    """In a line with these texts to either side of its colon."""

    def indices(text: str) -> set[str]:
        return {word for word in re.findall(r"\w+", name_key(text)) if word in strata.indices}

    if max(len(left), len(right)) > limits.EXPRESSION_LENGTH:
        return
    heads = (part for found in SUM.finditer(right) for part in found[1].split(","))
    summed = {name_key(word) for head in heads for word in re.findall(r"\w+", head)[:1]}
    for index in sorted(summed & indices(left)):
        yield (
            f"a sum runs over {index}, which is also this line's own index, so inside the sum "
            f"{index} is every label. If both are meant there, sum over another letter."
        )
    sides = ARROW.split(left)
    if len(sides) != 2 or len({side.partition("[")[0].strip() for side in sides}) == 1:
        return
    source, target = map(indices, sides)
    for index in sorted(target - source - indices(right)):
        if any(strata.indices[own] == strata.indices[index] for own in source - target):
            yield (
                f"{index} is in this flow's target alone, so the whole rate flows once to every "
                "label. If it should stay in its own, use the same index at both ends."
            )
