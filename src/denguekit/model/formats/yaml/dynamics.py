"""Read the sections that say how compartments change and group: flows, equations, populations."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from denguekit.core.errors import listing, quote
from denguekit.expr.nodes import ZERO, Expr
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.yaml.quantities import Quantities
from denguekit.model.formats.yaml.reader import ARROW, Entry, Reader
from denguekit.model.formats.yaml.tree import Node, Text
from denguekit.model.graphs import components
from denguekit.model.parts import Ends, Flow
from denguekit.model.strata.arrows import matching
from denguekit.model.strata.families import Strata

_DERIVATIVE = re.compile(r"d ?\(?(\w+?)(?:\(t\))?\)? ?/ ?dt|(\w+) ?['’′](?:\(t\))?")


def read_flows(reader: Reader, node: Node, found: Quantities) -> list[Flow]:
    flows = []
    for key, value in reader.entries(node, "flows", repeats=True):
        ends, rate = reader.arrow(key, found.compartments), _rate(reader, key, value, found)
        if ends and rate and not (rate is ZERO and key.at):
            flows.append(Flow(*ends, rate, reader.problems.place(key.line)))
    return flows


def repeated_flows(flows: Sequence[Flow]) -> Iterator[str]:
    counts = Counter((flow.arrow, flow.rate) for flow in flows)
    for (arrow, rate), count in counts.items():
        if count > 1:
            yield f"The flow {arrow}: {to_text(rate)} is listed {count} times, and each counts."


def read_equations(reader: Reader, node: Node, found: Quantities) -> list[Flow]:
    """Each equation as one net inflow to its compartment."""
    equations: dict[str, Flow | None] = {}
    entries = reader.entries(node, "equations")
    shorthand = _misplaced_definitions(reader, entries)
    for key, value in entries:
        if key.text in shorthand:
            continue
        spelled = _DERIVATIVE.fullmatch(key.text)
        word = Text(key.line, spelled[1] or spelled[2]) if spelled else key
        name = reader.member(word, found.compartments, "compartment")
        rate = _rate(reader, key, value, found)
        if name in equations:
            reader.problems.add(key.line, f"a second equation for {name}", "keep one of them")
        elif name:
            equations[name] = (
                Flow(None, name, rate, reader.problems.place(key.line)) if rate else None
            )
    if missing := [n for n in found.compartments if n not in equations and n not in reader.lost]:
        what = f"no equation for {listing(missing)}"
        reader.problems.add(node.line, what, "add one for each; write 0 for what stays constant")
    return [flow for name in found.compartments if (flow := equations.get(name))]


def _misplaced_definitions(reader: Reader, entries: Sequence[Entry]) -> set[str]:
    """Report the undeclared names that have a line among the equations, and that others use."""
    unknown = [
        key for key, _ in entries if key.text.isidentifier() and not reader.scope.find(key.text)
    ]
    if not unknown:
        return set()
    used = {
        word
        for key, value in entries
        for word in re.findall(r"\w+", value.text if isinstance(value, Text) else "")
        if word != key.text
    }
    keys = [key for key in unknown if key.text in used and key.text not in reader.lost]
    for key in keys:
        fix = "move this line under 'definitions:', or add it to 'compartments:'"
        reader.problems.add(key.line, f"{quote(key.text)} is not a compartment", fix)
    reader.lost.update(key.text for key in keys)
    return {key.text for key in keys}


def _rate(reader: Reader, key: Text, node: Node, found: Quantities) -> Expr | None:
    rate = reader.expression(node, key)
    try:
        return rate if rate and found.written_out(rate) else None
    except ExpressionError as error:
        reader.problems.add(key.line, error.within(key.text), error.fix)
        return None


def read_populations(
    reader: Reader, node: Node | None, compartments: Collection[str]
) -> dict[str, tuple[str, ...]]:
    populations = {}
    homes: dict[str, str] = {}
    for key, value in reader.entries(node, "populations"):
        members = reader.members(value, quote(key.text), compartments, "compartment")
        for member in members:
            if homes.setdefault(member, key.text) != key.text:
                what = f"{member} is in both {quote(homes[member])} and {quote(key.text)}"
                reader.problems.add(key.line, what, "list it in one population")
        if members:
            populations[key.text] = tuple(members)
    return populations


def complete_populations(
    stated: Mapping[str, tuple[str, ...]],
    compartments: Collection[str],
    flows: Sequence[Flow],
    strata: Strata | None,
) -> dict[str, tuple[str, ...]]:
    """Add the groups that flows connect, for the compartments that the file does not place."""
    placed = {member for members in stated.values() for member in members}
    links: dict[str, set[str]] = {name: set() for name in compartments if name not in placed}
    for flow in flows:
        if flow.source in links and flow.target in links:
            links[flow.source].add(flow.target)
            links[flow.target].add(flow.source)
    groups = components(list(links), links)
    names = [strata.common_name(group) if strata else group[0] for group in groups]
    if len(set(names)) < len(names):
        names = [group[0] for group in groups]
    found = {f"{name} population": tuple(group) for name, group in zip(names, groups, strict=True)}
    return {**stated, **found}


def usual_infections(flows: Sequence[Flow], infected: Collection[str]) -> frozenset[Ends]:
    """The flows that enter an infected compartment without leaving one."""
    return frozenset(f.ends for f in flows if f.target in infected and f.source not in infected)


def read_flow_choice(
    reader: Reader,
    node: Node | None,
    what: str,
    compartments: Collection[str],
    flows: Sequence[Flow] | None,
) -> frozenset[Ends]:
    """The flows that a key names. ``flows`` is None where other mistakes leave them unknown."""
    chosen: set[Ends] = set()
    present = {flow.ends for flow in flows or ()}
    for word in reader.words(node, what):
        try:
            strata = reader.strata
            many = matching(strata, ARROW.split(word.text), present) if strata else None
        except ExpressionError as error:
            reader.problems.add(word.line, error.within(word.text), error.fix)
            continue
        if many is not None:
            if flows is not None and not many:
                fix = "name one as it is written under flows"
                reader.problems.add(word.line, f"the model has no flow {quote(word.text)}", fix)
            chosen |= many
            continue
        if not (ends := reader.arrow(word, compartments)):
            continue
        if flows is not None and ends not in present:
            near = [flow.arrow for flow in flows if flow.target == ends[1]]
            fix = f"choose from {listing(near or [flow.arrow for flow in flows])}"
            reader.problems.add(word.line, f"the model has no flow {quote(word.text)}", fix)
        chosen.add(ends)
    return frozenset(chosen)
