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
        self.slopes = structure.balances(tuple(flow.rate for flow in structure.flows))
        moving = {*self.names, TIME.name}
        self.varying = [n for n, body in structure.definitions.items() if body.symbols & moving]
        self.named = {body: symbol(n) for n, body in structure.definitions.items() if body.args}

    def fresh(self, name: str) -> Expr:
        """A name of ours gives way to the model's own."""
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
                    (body,) = replace(
                        [body], {k: x for k, x in self.named.items() if k is not body}
                    )
                yield _at(stage, symbol(name)), _at(stage, body)

    def euler(self) -> Iterator[Line]:
        yield from self.definitions()
        for name in self.names:
            yield self.fresh(f"{name}_next"), symbol(name) + self.h * self.slopes[name]

    def rk4(self) -> Iterator[Line]:
        k = [{name: self.fresh(f"k{s}_{name}") for name in self.names} for s in range(1, 5)]
        for s, node in enumerate(RungeKutta4.nodes):
            reach = number(node) * self.h
            stage = self.stage(str(s)) | {TIME.name: TIME + reach} if s else None
            if stage:
                yield from ((stage[n], symbol(n) + reach * k[s - 1][n]) for n in self.names)
            yield from self.definitions(stage)
            yield from ((k[s][name], _at(stage, self.slopes[name])) for name in self.names)
        for name in self.names:
            slope = add(
                *(
                    number(round(6 * w)) * x[name]
                    for w, x in zip(RungeKutta4.weights, k, strict=True)
                )
            )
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
        for t in self.transfers():
            later = _at(stage, t.amount)
            amount = number(2) * later if later is t.amount else t.amount + later
            rate = amount / stage[t.source] if t.source and t.per_capita else None
            averaged.append(t._replace(amount=amount, per_capita=rate))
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
        for t in transfers or self.transfers():
            if t.source and t.per_capita:
                rates[t.source].append(t.per_capita)
                gains[t.target].append(t.per_capita * donors[t.source])
            else:
                gains[t.source].append(-t.amount)
                gains[t.target].append(t.amount)
        for n in self.names:
            yield new[n], (symbol(n) + h * add(*gains[n])) / (ONE + h * add(*rates[n]))

    def transfers(self) -> Iterator[Transfer]:
        """Each in the words of the file, as far as splitting it allows."""
        for t in self.flows.splitting.transfers:
            written = self.structure.flows[t.flow].rate
            is_whole = t.amount is self.structure.rates[t.flow]
            amount = written if is_whole else replace([t.amount], self.named)[0]
            rate = t.per_capita and replace([t.per_capita], self.named)[0]
            if is_whole and rate and t.source and symbol(t.source) in written.factors:
                rate = written / symbol(t.source)
            yield t._replace(amount=amount, per_capita=rate)


def _at(stage: Mapping[str, Expr] | None, expr: Expr) -> Expr:
    return substitute([expr], stage or {})[0]
