"""From posterior draws to what a fit reports."""

from collections.abc import Mapping

import numpy as np

from denguekit.analysis.r0.next_generation import NoR0
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import Place, listing
from denguekit.core.frozen import FrozenMap
from denguekit.inference.fit import checks
from denguekit.inference.fit.posterior import FLOOR, Posterior
from denguekit.inference.fit.reproduction import ReproductionNumbers
from denguekit.inference.fit.results import BANDS, Diagnostics, Fit, Interval
from denguekit.inference.fit.sampler import Sample
from denguekit.inference.fit.window import Window

DRAWS = 2000
_MOMENTS, _FOR_R0, _FOR_EFFECTIVE = 12, 1000, 300
_LEVELS = {"median": 50, "lower": 2.5, "upper": 97.5}


def interval(draws: Array) -> Interval | None:
    """None if over a twentieth of the draws have no value."""
    if np.isnan(draws).mean() > 0.05:
        return None
    return Interval(*np.nanpercentile(draws, list(_LEVELS.values())).tolist())


class Summary:
    def __init__(
        self, posterior: Posterior, window: Window, sample: Sample, rng: np.random.Generator
    ) -> None:
        self.posterior, self.process, self.window = posterior, posterior.process, window
        self.sample, self.rng = sample, rng
        self.every = sample.values.reshape(-1, len(posterior.names))
        self.kept = self.every[rng.choice(len(self.every), DRAWS, replace=False)]
        self.draws = posterior.named(self.kept)
        self.notes = list(posterior.unknowns.notes)
        self.warnings = [*self.process.warnings, *posterior.unknowns.warnings]
        self.warnings += checks.window_faults(window.counts, self.process.population)

    def fit(self, mode: Array, seed: int) -> Fit:
        posterior, window, names = self.posterior, self.window, self.posterior.names
        found, own = self.sample.convergence, posterior.own
        if not found.is_good:
            self.warnings.append(checks.unconverged(names, found, window.is_chosen))
        predicted, attack, misfits = self.predictions()
        if misfits:
            size = self.draws[own.dispersion]
            self.warnings.append(checks.misfit_warning(misfits, size, window.is_chosen))
        scores = checks.normal_scores(posterior.unknowns.free, self.kept)
        self.warnings += checks.openness(posterior.unknowns.free, self.kept, scores, own)
        r0, cycle, effective = self.reproduction()
        best = posterior.named(mode[None])
        settings = {n: x.item() for n, x in best.items() if n in self.process.model.parameters}
        quantiles = np.percentile(self.every, list(_LEVELS.values()), axis=0).T.tolist()
        return Fit(
            model=self.process.model.with_changes((), settings, Place("the fit")),
            cases=window.cases,
            start=window.origin,
            population=self.process.population,
            estimates=FrozenMap((n, Interval(*q)) for n, q in zip(names, quantiles, strict=True)),
            priors=FrozenMap((u.name, str(u.prior)) for u in posterior.unknowns.free),
            mode=FrozenMap((name, x.item()) for name, x in best.items()),
            r0=r0,
            host_to_host=cycle,
            attack_rate=attack,
            predicted=predicted,
            effective=effective,
            draws=_frozen(self.draws),
            diagnostics=Diagnostics(
                converged=found.is_good,
                r_hat=FrozenMap(zip(names, found.r_hat.tolist(), strict=True)),
                ess=FrozenMap(zip(names, found.ess.tolist(), strict=True)),
                undetermined=tuple(checks.undetermined(names, scores)),
                fits=not misfits,
                runs=posterior.evaluations,
            ),
            notes=(*window.cases.notes, *self.notes),
            warnings=(*self.process.plain.warnings, *window.cases.warnings, *self.warnings),
            seed=seed,
        )

    def predictions(self) -> tuple[Mapping[str, Array], Interval, list[str]]:
        window, own = self.window, self.posterior.own
        infections = np.maximum(self.process.infections(self.draws, window.begins, window.ends), 0)
        ok = np.isfinite(infections).all(axis=1)
        expected = (self.draws[own.reporting][:, None] * infections + FLOOR)[ok]
        size = self.draws[own.dispersion][ok]
        means = self.rng.gamma(size[:, None], expected / size[:, None])
        replicas = self.rng.poisson(np.minimum(means, 1e18)).astype(float)
        bands = {
            key: np.percentile(expected if level == 50 else replicas, level, axis=0)
            for key, level in BANDS.items()
        }
        rows, scale = self.process.rows(self.draws)
        people = rows[:, self.process.people].sum(axis=1) * scale
        attack = interval((infections.sum(axis=1) / people)[ok])
        assert attack
        if attack.median > 1:
            self.notes.append(
                "The attack rate exceeds 1, as people are replaced or infected again."
            )
        counted = window.counted
        misfits = checks.misfits(window.counts, expected[:, counted], size, replicas[:, counted])
        return _frozen(bands), attack, list(misfits)

    def reproduction(self) -> tuple[Interval | None, Interval | None, Mapping[str, Array] | None]:
        process, window = self.process, self.window
        try:
            numbers = ReproductionNumbers(process.model)
        except NoR0 as reason:
            self.notes.append(f"There is no R0: {reason}.")
            return None, None, None
        moments = np.linspace(window.begins[0], window.ends[-1], 2 * _MOMENTS + 1)[1::2]
        r0, cycle = numbers.basic(process.rows(self.draws)[0][:_FOR_R0], moments)
        if not (basic := interval(r0)):
            self.notes.append(
                "There is no R0: without the disease, the model does not come to rest."
            )
        elif meanings := [
            *["is the mean over the window of each day's value, and so is no threshold"]
            * bool(numbers.is_timed),
            *["leaves imported cases out"] * bool(numbers.has_imports),
        ]:
            self.notes.append(f"R0 {', and '.join(meanings)}.")
        if basic:
            self.compare_with_prior(numbers, moments, r0)
        few = {name: x[:_FOR_EFFECTIVE] for name, x in self.draws.items()}
        effective = numbers.effective(process.run(few, (window.begins + window.ends) / 2)[0])
        effective = effective[np.isfinite(effective).all(axis=1)]
        if len(effective) < 0.9 * _FOR_EFFECTIVE:
            return basic, interval(cycle), None
        levels = {key: np.percentile(effective, level, axis=0) for key, level in _LEVELS.items()}
        if basic and not numbers.is_timed and levels["median"][0] > 1.1 * basic.median:
            self.warnings.append(
                f"The effective number starts at {levels['median'][0]:.3g}, above R0. R0 belongs "
                "to the disease-free state, and the model's initial values are far from that."
            )
        return basic, interval(cycle), _frozen(levels)

    def compare_with_prior(self, numbers: ReproductionNumbers, moments: Array, r0: Array) -> None:
        posterior = self.posterior
        prior = posterior.named(posterior.values(self.rng.normal(size=(200, len(posterior.names)))))
        rows, scale = self.process.rows(prior)
        with np.errstate(all="ignore"):
            before, after = (
                np.log(x[x > 0]) for x in (numbers.basic(rows[np.isfinite(scale)], moments)[0], r0)
            )
        if len(before) > 20 and len(after) > 20 and after.std() > 0.6 * before.std() > 1e-6:
            self.warnings.append("The data narrow R0 only a little: it rests mostly on the priors.")
        model = self.process.plain
        if held := [name for name in model.parameters if name not in posterior.names]:
            self.notes.append(f"The intervals take these as known: {listing(held, 20)}.")


def _frozen(arrays: Mapping[str, Array]) -> Mapping[str, Array]:
    return FrozenMap((name, read_only(np.array(x, dtype=float))) for name, x in arrays.items())
