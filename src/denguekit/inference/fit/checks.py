"""The warnings of a fit: what the data do not determine, and the posterior predictive checks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.notices import Notice, Option
from denguekit.core.numbers import percent
from denguekit.inference.fit.posterior import Posterior
from denguekit.inference.fit.sampler import LEAST_ESS, MOST_R_HAT, PosteriorSample
from denguekit.inference.fit.window import WINDOW_OPTIONS, FitWindow
from denguekit.inference.observation import Observation
from denguekit.model.formats.saved_fit import SLIGHT_FAILURE

_UNDETERMINED_SD = 0.6
"""A value is undetermined if its posterior keeps this much of its prior's standard deviation."""
_WIDE_RATIO = 20
_LEAST_P_VALUE = 0.005
_SMALL_NOISE = 0.3
"""With a smaller coefficient of variation, autocorrelated residuals are only a slight failure."""
_LEAST_DISPERSION = 1.5
"""With a smaller dispersion, the noise is about as large as the expected count itself."""
_Draws = Array | None
"""Those of the dispersion, if the observation model has one."""


def undetermined(names: Sequence[str], scores: Array) -> list[str]:
    """The unknowns whose posterior is much like their prior."""
    is_like_prior = (scores.std(axis=0) > _UNDETERMINED_SD) & (np.abs(scores.mean(axis=0)) < 1.5)
    return list(compress(names, is_like_prior))


def convergence_warning(names: Sequence[str], sample: PosteriorSample, window: FitWindow) -> Notice:
    highest, lowest = int(sample.r_hat.argmax()), int(sample.ess.argmin())
    r_hat, ess = float(sample.r_hat[highest]), float(sample.ess[lowest])
    narrow = "narrow the window" if window.is_chosen else "fit one outbreak with " + WINDOW_OPTIONS
    text = (
        "The sampler has not converged, so the credible intervals cannot be trusted. The largest "
        f"R-hat is {r_hat:.3f} ({names[highest]}), and should be at most "
        f"{MOST_R_HAT}. The smallest effective sample size is {ess:.0f} "
        f"({names[lowest]}), and should be at least {LEAST_ESS}. "
    )
    advice = "Raise " + Option("effort") + ", estimate fewer parameters, or " + narrow + "."
    return Notice("not-converged", text + advice, r_hat=r_hat, ess=ess)


def window_warnings(counts: Array, population: float) -> Iterator[Notice]:
    if (total := float(counts.sum())) > population:
        text = f"There are more cases, {total:,.0f}, than people. Check the population."
        yield Notice("more-cases-than-people", text, cases=total, population=population)
    if counts[:2].mean() > max(0.3 * counts.max(), 10):
        text = (
            "The window starts with the outbreak under way. Earlier infections are ignored unless "
            "the model estimates immunity, so start earlier if the data allow."
        )
        yield Notice("window-starts-late", text)


def estimate_warnings(posterior: Posterior, values: Array, scores: Array) -> Iterator[Notice]:
    """``values`` and their normal ``scores`` are draws x unknowns."""
    unknowns, names, added = posterior.estimated, posterior.names, posterior.process.added
    ignored = added.dispersion  # a large one only means little noise
    if like_prior := [name for name in undetermined(names, scores) if name != ignored]:
        subject = "Its interval comes" if len(like_prior) == 1 else "Their intervals come"
        text = f"The data do not determine {listing(like_prior, 40)}. "
        yield Notice("undetermined", f"{text}{subject} mostly from the prior.", names=like_prior)
    lows, highs = np.percentile(values, [2.5, 97.5], axis=0)
    is_wide = [unknown.scale == "log" for unknown in unknowns] & (_WIDE_RATIO * lows < highs)
    if wide := [name for name in compress(names, is_wide) if name not in (*like_prior, ignored)]:
        text = f"The data leave more than a {_WIDE_RATIO}-fold range for {listing(wide, 40)}."
        yield Notice("wide-interval", text, names=wide)
    if pairs := _correlated_pairs(names, scores, added.seeding):
        text = (
            "These estimates are strongly correlated, so the data determine their combination "
            f"better than each one: {listing(map(' with '.join, pairs), 4)}."
        )
        yield Notice("correlated-estimates", text, pairs=pairs)
    for name, score in zip(names, np.median(scores, axis=0), strict=True):
        if abs(score) > 2.4 and name != ignored:
            tail, timing = ("upper", "late") if score > 0 else ("lower", "early")
            advice = "Check that prior, the population and the model."
            if name == added.seeding:
                advice = f"The window may start too {timing}: see " + Option("start") + "."
            text = f"The data push {name} into the {tail} tail of its prior. " + advice
            yield Notice("prior-conflict", text, name=name, tail=tail)


def _correlated_pairs(names: Sequence[str], scores: Array, seeding: str) -> list[list[str]]:
    with np.errstate(all="ignore"):
        correlations = np.triu(np.abs(np.atleast_2d(np.corrcoef(scores.T))), 1)
    matters = (scores.std(axis=0) > _UNDETERMINED_SD / 2) & (np.array(names) != seeding)
    correlations *= np.outer(matters, matters)
    return [[names[i], names[j]] for i, j in np.argwhere(correlations > 0.85)]


def failed_checks(
    window: FitWindow, expected: Array, replicates: Array, noise: Observation, dispersion: _Draws
) -> dict[str, str]:
    """The posterior predictive checks that fail.

    ``expected`` and ``replicates`` are draws x periods. Each name has a clause that completes 'The
    model does not fit the data: ...'.
    """
    counts = window.counts
    expected, replicates = expected[:, window.is_counted], replicates[:, window.is_counted]
    log_sd = np.sqrt(np.log1p(noise.variance(expected + 1) / (expected + 1) ** 2))

    def autocorrelation(observed: Array) -> Array:
        residuals = (np.log1p(observed) - np.log1p(expected)) / log_sd + log_sd / 2
        residuals = residuals - residuals.mean(axis=1, keepdims=True)
        squares = np.maximum((residuals * residuals).sum(axis=1), 1e-300)
        return np.asarray((residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / squares)

    failed = {}
    of_counts = autocorrelation(counts[None])
    if (autocorrelation(replicates) >= of_counts).mean() < _LEAST_P_VALUE:
        failed["autocorrelation"] = (
            "the counts stay above or below the curve for longer than noise would "
            f"(the autocorrelation of the residuals is {np.median(of_counts):.2f})"
        )
    totals, total = replicates.sum(axis=1), counts.sum()
    if min((totals >= total).mean(), (totals <= total).mean()) < _LEAST_P_VALUE:
        failed["total"] = f"it gives about {np.median(totals):,.0f} cases, not {total:,.0f}"
    low, high = np.percentile(replicates, [2.5, 97.5], axis=0)
    usually_outside = np.percentile(((replicates < low) | (replicates > high)).sum(axis=1), 99.5)
    if (outside := ((counts < low) | (counts > high)).sum()) > usually_outside + 1:
        failed["coverage"] = (
            f"{outside} of {len(counts)} counts lie outside the 95 % prediction interval"
        )
    if dispersion is None or expected.mean() <= 3:
        return failed
    if np.percentile(dispersion, 97.5) < _LEAST_DISPERSION:
        failed["dispersion"] = (
            f"it needs noise as large as the counts (dispersion {np.median(dispersion):.2g})"
        )
    return failed


def predictive_warning(failed: Mapping[str, str], dispersion: _Draws, window: FitWindow) -> Notice:
    """Without a dispersion, the noise is taken to be that of a Poisson count of the mean size."""
    noise = float(window.counts.mean() if dispersion is None else np.median(dispersion)) ** -0.5
    reasons = "; ".join(failed.values())
    if list(failed) == ["autocorrelation"] and noise < _SMALL_NOISE:
        text = (
            f"The model follows the outbreak to about {percent(noise, 2)}, but does not fit the "
            f"data in detail: {reasons}. The credible intervals are probably too narrow."
        )
        return Notice(SLIGHT_FAILURE, text, checks=list(failed), noise=noise)
    advice: str = "The model describes one outbreak best. Choose one with " + WINDOW_OPTIONS + "."
    if window.is_chosen:
        advice = (
            "If this window holds more than one wave, narrow it. If not, the model lacks something "
            "that changed the counts, such as the weather, control or a change in reporting."
        )
    text = f"The model does not fit the data: {reasons}. Do not rely on the estimates. " + advice
    return Notice("predictive-check-failed", text, checks=list(failed))
