"""Values that are set for a whole family, or for a part of one, after a model is read."""

from collections.abc import Iterator

from denguekit.core.errors import InputError
from denguekit.expr.tokens import ExpressionError
from denguekit.model.strata.families import Strata
from denguekit.model.strata.indices import At
from denguekit.model.strata.subscripts import read_reference
from denguekit.model.strata.tables import as_table, values_for
from denguekit.model.yaml_tree.problems import Problems
from denguekit.model.yaml_tree.repair import is_table
from denguekit.model.yaml_tree.tree import Text, read_tree


def assignments(
    strata: Strata | None, spelling: str, value: object
) -> Iterator[tuple[str, object, At]]:
    """Each name that is meant, with its value. Raises ``ExpressionError``."""
    reference = read_reference(spelling) if strata and isinstance(spelling, str) else None
    if not (strata and reference and (family := strata.family(reference.name))):
        yield spelling, value, {}
        return
    chosen = strata.select(family, reference, {})
    table = as_table(value, len(family.axes))
    if isinstance(value, str) and is_table(value.strip()):
        try:
            table, _ = read_tree(value.strip(), Problems(""))
        except InputError:
            raise ExpressionError("this table cannot be read", "write [1, 2, 3]") from None
    if isinstance(table, Text):
        yield from ((stratum.name, value, stratum.at) for stratum in chosen)
        return
    for stratum, cell in zip(chosen, values_for(chosen, table, spelling), strict=True):
        assert isinstance(cell, Text)
        yield stratum.name, cell.text, stratum.at
