"""What a reader must be told of a fit: what the data leave open, and where the model misses."""

from collections.abc import Iterator, Sequence

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.notices import Notice
from denguekit.inference.fit.convergence import LEAST_ESS, MOST_R_HAT, Convergence
from denguekit.inference.fit.unknowns import Observed, Unknown
from denguekit.model.formats.saved_fit import SLIGHT_FAILURE

_KEPT_SPREAD = 0.6
"""A value is undetermined if its posterior keeps this much of its prior's spread."""
_LOOSE = 20
_RARE, _CLOSE = 0.005, 0.3
_WILD = 1.5
"""With a smaller dispersion, the noise is about as large as the expected count itself."""
_FOLLOWS = "The model follows the outbreak to about"


def normal_scores(unknowns: Sequence[Unknown], values: Array) -> Array:
    """Draws x unknowns, on the scale on which each prior is standard normal."""
    return np.column_stack([u.normal(x, 7) for u, x in zip(unknowns, values.T, strict=True)])


def undetermined(names: Sequence[str], scores: Array) -> list[str]:
    is_open = (scores.std(axis=0) > _KEPT_SPREAD) & (np.abs(scores.mean(axis=0)) < 1.5)
    return [name for name, flag in zip(names, is_open, strict=True) if flag]


def unconverged(names: Sequence[str], found: Convergence, is_chosen: bool) -> str:
    """``is_chosen`` says whether the window was."""
    less = "narrow the window" if is_chosen else "fit one outbreak with --from and --to"
    high, few = int(found.r_hat.argmax()), int(found.ess.argmin())
    return (
        "The sampler has not converged, so the intervals cannot be trusted. R-hat is up to "
        f"{found.r_hat[high]:.3f} ({names[high]}) and should be at most {MOST_R_HAT}; the "
        f"effective sample size is down to {found.ess[few]:.0f} ({names[few]}) and should be "
        f"{LEAST_ESS}. Raise --effort, estimate fewer parameters, or {less}."
    )


def window_faults(counts: Array, population: float) -> Iterator[str]:
    if counts.sum() > population:
        yield f"There are more cases, {counts.sum():,.0f}, than people. Check the population."
    if counts[:2].mean() > max(0.3 * counts.max(), 10):
        yield (
            "The window starts with the outbreak under way. Whoever was infected before is missed "
            "unless the model estimates immunity, so start earlier if the data allow."
        )


def openness(
    free: Sequence[Unknown], values: Array, scores: Array, added: Observed
) -> Iterator[str]:
    ignored = added.dispersion  # a large one only means little noise
    names = [own.name for own in free]
    if unknown := [name for name in undetermined(names, scores) if name != ignored]:
        whose = "Its interval is" if len(unknown) == 1 else "Their intervals are"
        yield f"The data do not determine {listing(unknown, 40)}. {whose} mostly the prior's."
    low, high = np.percentile(values, [2.5, 97.5], axis=0)
    wide = (
        u.name
        for u, a, b in zip(free, low, high, strict=True)
        if u.scale == "log" and _LOOSE * a < b
    )
    if loose := [name for name in wide if name not in (*unknown, ignored)]:
        yield f"The data leave more than a {_LOOSE}-fold range for {listing(loose, 40)}."
    with np.errstate(all="ignore"):
        links = np.triu(np.abs(np.atleast_2d(np.corrcoef(scores.T))), 1)
    wide_enough = (scores.std(axis=0) > _KEPT_SPREAD / 2) & (np.array(names) != added.seeding)
    links *= np.outer(wide_enough, wide_enough)
    if pairs := [f"{names[i]} with {names[j]}" for i, j in np.argwhere(links > 0.85)]:
        yield f"These trade off, so the data tell more of their combination: {listing(pairs, 4)}."
    middles = np.median(scores, axis=0)
    for name, score in zip(names, middles, strict=True):
        if abs(score) > 2.4 and name != ignored:
            advice = "Check that prior, the population and the model."
            if name == added.seeding:
                advice = f"The window may start too {'late' if score > 0 else 'early'}: see --from."
            end = "top" if score > 0 else "bottom"
            yield f"The data push {name} to the {end} of its prior. {advice}"


def misfits(counts: Array, expected: Array, size: Array, replicas: Array) -> Iterator[str]:
    """Each completes 'The model does not fit the data: ...'. The arrays are draws x periods."""
    spread = np.sqrt(np.log1p(1 / size[:, None] + 1 / (expected + 1)))

    def runs(observed: Array) -> Array:
        misses = (np.log1p(observed) - np.log1p(expected)) / spread + spread / 2
        misses = misses - misses.mean(axis=1, keepdims=True)
        squares = np.maximum((misses * misses).sum(axis=1), 1e-300)
        return np.asarray((misses[:, 1:] * misses[:, :-1]).sum(axis=1) / squares)

    if (runs(replicas) >= (found := runs(counts[None]))).mean() < _RARE:
        yield (
            "the counts stay above or below the curve for longer than noise would "
            f"(autocorrelation {np.median(found):.2f})"
        )
    totals = replicas.sum(axis=1)
    if min((totals >= counts.sum()).mean(), (totals <= counts.sum()).mean()) < _RARE:
        yield f"it gives about {np.median(totals):,.0f} cases, against {counts.sum():,.0f} counted"
    low, high = np.percentile(replicas, [2.5, 97.5], axis=0)
    outside = ((replicas < low) | (replicas > high)).sum(axis=1)
    if (missed := ((counts < low) | (counts > high)).sum()) > np.percentile(outside, 99.5) + 1:
        yield f"{missed} of {len(counts)} counts lie outside the 95 % band"
    if np.percentile(size, 97.5) < _WILD and expected.mean() > 3:
        yield (f"its noise must be as large as the counts (dispersion {np.median(size):.2g})")


def misfit_warning(found: Sequence[str], size: Array, is_chosen: bool) -> str:
    scatter = float(np.median(size)) ** -0.5
    if len(found) == 1 and "autocorrelation" in found[0] and scatter < _CLOSE:
        return Notice(
            SLIGHT_FAILURE,
            f"{_FOLLOWS} {scatter:.0%}, but does not fit the data in "
            f"detail: {found[0]}. The intervals are then likely too narrow.",
        )
    advice = (
        "If this window holds more than one wave, narrow it. If not, the model lacks something "
        "that moved the counts, such as the weather, control or a change in reporting."
        if is_chosen
        else "One run describes one outbreak best: choose it with --from and --to."
    )
    faults = "; ".join(found)
    return f"The model does not fit the data: {faults}. Do not rely on the estimates. {advice}"
