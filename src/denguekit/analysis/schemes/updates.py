"""One step of a scheme, written out for a model in the model file's syntax."""

from collections.abc import Iterator, Mapping, Sequence

from denguekit.engine.fixed.run import Flows
from denguekit.engine.fixed.splitting import Transfer
from denguekit.engine.fixed.steppers import RungeKutta4
from denguekit.expr.nodes import (
    HALF,
    ONE,
    TIME,
    Expr,
    add,
    call,
    number,
    replace,
    substitute,
    symbol,
)
from denguekit.expr.text import to_text

Line = tuple[Expr, Expr]


def update_formulas(flows: Flows, method: str, denominator: Expr | None) -> tuple[str, ...]:
    """Lines ``name = formula``. ``X_next`` is X after a step h, and ``X_1`` is X at a stage."""
    writer = _UpdateWriter(flows)
    lines = {
        "euler": writer.euler,
        "rk4": writer.rk4,
        "nsfd": lambda: writer.nsfd(denominator),
        "patankar": writer.patankar,
        "patankar2": writer.patankar2,
    }[method]()
    return tuple(f"{to_text(name)} = {to_text(body)}" for name, body in lines)


class _UpdateWriter:
    def __init__(self, flows: Flows) -> None:
        self.flows, self.structure = flows, flows.model.structure
        structure = self.structure
        self.names = structure.compartments
        self.taken = {*structure.parameters, *self.names, *structure.definitions}
        self.h = self.fresh("h")
        self.rhs = structure.balances(tuple(flow.rate for flow in structure.flows))
        variables = {*self.names, TIME.name}
        self.varying = [n for n, body in structure.definitions.items() if body.symbols & variables]
        self.named = {body: symbol(n) for n, body in structure.definitions.items() if body.args}

    def fresh(self, name: str) -> Expr:
        """A symbol whose name the model does not use."""
        while name in self.taken:
            name += "_"
        return symbol(name)

    def stage(self, suffix: str) -> dict[str, Expr]:
        return {name: self.fresh(f"{name}_{suffix}") for name in (*self.names, *self.varying)}

    def definitions(self, stage: Mapping[str, Expr] | None = None) -> Iterator[Line]:
        """The model's definitions; or, at a stage, those that change there."""
        for name, body in self.structure.definitions.items():
            if stage is None or name in self.varying:
                if body.args:
                    others = {part: x for part, x in self.named.items() if part is not body}
                    (body,) = replace([body], others)
                yield _at(stage, symbol(name)), _at(stage, body)

    def euler(self) -> Iterator[Line]:
        yield from self.definitions()
        for name in self.names:
            yield self.fresh(f"{name}_next"), symbol(name) + self.h * self.rhs[name]

    def rk4(self) -> Iterator[Line]:
        k = [{name: self.fresh(f"k{s}_{name}") for name in self.names} for s in range(1, 5)]
        for s, node in enumerate(RungeKutta4.nodes):
            offset = number(node) * self.h
            stage = self.stage(str(s)) | {TIME.name: TIME + offset} if s else None
            if stage:
                yield from ((stage[n], symbol(n) + offset * k[s - 1][n]) for n in self.names)
            yield from self.definitions(stage)
            yield from ((k[s][name], _at(stage, self.rhs[name])) for name in self.names)
        for name in self.names:
            pairs = zip(RungeKutta4.weights, k, strict=True)
            slope = add(*(number(round(6 * weight)) * slopes[name] for weight, slopes in pairs))
            yield self.fresh(f"{name}_next"), symbol(name) + self.h * slope / number(6)

    def nsfd(self, rate: Expr | None) -> Iterator[Line]:
        phi = self.h
        if rate is not None:
            phi = self.fresh("phi")
            yield phi, (call("exp", rate * self.h) - ONE) / rate
        yield from self.definitions()
        yield from self.quotients(phi, self.stage("next"), {n: symbol(n) for n in self.names})

    def patankar(self) -> Iterator[Line]:
        yield from self.definitions()
        yield from self.quotients(self.h, self.stage("next"), self.stage("next"))

    def patankar2(self) -> Iterator[Line]:
        stage, new = self.stage("1") | {TIME.name: TIME + self.h}, self.stage("next")
        yield from self.definitions()
        yield from self.quotients(self.h, stage, stage)
        yield from self.definitions(stage)
        averaged = []
        for transfer in self.transfers():
            later = _at(stage, transfer.amount)
            amount = number(2) * later if later is transfer.amount else transfer.amount + later
            rate = (
                amount / stage[transfer.source] if transfer.source and transfer.per_capita else None
            )
            averaged.append(transfer._replace(amount=amount, per_capita=rate))
        yield from self.quotients(HALF * self.h, new, new, averaged)

    def quotients(
        self,
        h: Expr,
        new: Mapping[str, Expr],
        donors: Mapping[str, Expr],
        transfers: Sequence[Transfer] | None = None,
    ) -> Iterator[Line]:
        """``(x + h*inflow)/(1 + h*outflow rate)``, with each inflow's source from ``donors``."""
        gains: dict[str | None, list[Expr]] = {name: [] for name in (*self.names, None)}
        rates: dict[str | None, list[Expr]] = {name: [] for name in self.names}
        for transfer in transfers or self.transfers():
            if transfer.source and transfer.per_capita:
                rates[transfer.source].append(transfer.per_capita)
                gains[transfer.target].append(transfer.per_capita * donors[transfer.source])
            else:
                gains[transfer.source].append(-transfer.amount)
                gains[transfer.target].append(transfer.amount)
        for n in self.names:
            yield new[n], (symbol(n) + h * add(*gains[n])) / (ONE + h * add(*rates[n]))

    def transfers(self) -> Iterator[Transfer]:
        """The transfers, written as in the model file wherever a flow was not split."""
        for transfer in self.flows.splitting.transfers:
            written = self.structure.flows[transfer.flow].rate
            is_whole = transfer.amount is self.structure.rates[transfer.flow]
            amount = written if is_whole else replace([transfer.amount], self.named)[0]
            rate = transfer.per_capita and replace([transfer.per_capita], self.named)[0]
            if is_whole and rate and transfer.source and symbol(transfer.source) in written.factors:
                rate = written / symbol(transfer.source)
            yield transfer._replace(amount=amount, per_capita=rate)


def _at(stage: Mapping[str, Expr] | None, expr: Expr) -> Expr:
    return substitute([expr], stage or {})[0]
