"""The models and the sets of values that the solvers are timed on."""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

import denguekit as dk
from denguekit.model.load import built_in_text

TIMES = np.arange(0, 365, 7.0)
RANGES = {"C_HV": (0.05, 0.5), "mu_V": (0.04, 0.15), "tau_H": (0.1, 0.3), "eta_H": (0, 1)}


class Work(NamedTuple):
    model: dk.Model
    samples: dict
    is_stiff: bool = False

    def first(self, count):
        return self._replace(samples={name: x[:count] for name, x in self.samples.items()})

    @property
    def count(self):
        return len(next(iter(self.samples.values())))


def drawn(ranges, count):
    rng = np.random.default_rng(0)
    return {name: rng.uniform(*bounds, count) for name, bounds in ranges.items()}


def loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "model.yaml").write_text(text, encoding="utf-8")
        return dk.load(Path(folder) / "model.yaml")


def seasonal(factor="1 + 0.3*cos(2*pi*t/365)"):
    return loaded(built_in_text("rabiu").replace("C_HV*(", f"C_HV*({factor})*("))


def ring(patches):
    """Copies of rabiu, in which people meet a tenth of their risk in the next patch."""
    one = yaml.load(built_in_text("rabiu"), yaml.BaseLoader)
    own = re.compile(rf"\b({'|'.join([*one['compartments'], *one['definitions']])})\b")
    file = {"parameters": one["parameters"], "compartments": {}, "definitions": {}, "flows": []}
    for k in range(patches):

        def local(entries, k=k):
            return {own.sub(rf"\1_{k}", a): own.sub(rf"\1_{k}", b) for a, b in entries.items()}

        file["compartments"] |= local(one["compartments"]) | {f"I_V_{k}": f"{200 / (1 + k):.4g}"}
        file["definitions"] |= local(one["definitions"])
        file["flows"] += map(local, one["flows"])
        mixed = f"(0.9*lambda_H_{k} + 0.1*lambda_H_{(k + 1) % patches})*S_H_{k}"
        file["flows"][k * len(one["flows"]) + 1] = {f"S_H_{k} -> E_H_{k}": mixed}
    return loaded(yaml.safe_dump(file, sort_keys=False))


WORKS = {
    "plain": lambda: Work(dk.load("rabiu"), drawn(RANGES, 10_000)),
    "stiff": lambda: Work(dk.load("porwal").set(p=0), drawn({"c_v": (0, 0.1)}, 1_000), True),
    "seasonal": lambda: Work(seasonal(), drawn(RANGES, 10_000)),
    "96 compartments": lambda: Work(ring(12), drawn(RANGES, 1_000)),
}
