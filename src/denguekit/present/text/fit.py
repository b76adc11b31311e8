"""A fit, as blocks."""

from collections.abc import Callable, Iterator

from denguekit.analysis.equilibria.autonomous import depends_on_time
from denguekit.core.numbers import amount
from denguekit.inference.fit.results import Fit, Interval
from denguekit.inference.fit.reuse import doubts
from denguekit.present.document import Block, Grid, Heading, Paragraph


def describe(fit: Fit, *, warnings: bool = False) -> Iterator[Block]:
    yield Heading(f"{fit.model.title}, fitted to {fit.cases.title}")
    yield Paragraph(window(fit))
    yield from tables(fit)
    yield Paragraph(sampling(fit))
    yield Paragraph(" ".join(fit.notes))
    yield from (Paragraph(f"Warning: {text}") for text in fit.warnings if warnings)


def finding(fit: Fit, text: Callable[[str], str]) -> str:
    """The main estimates, after any reason not to rely on them."""
    share = fit.estimates.get(fit._own.reporting)
    known = {
        _r0_label(fit): fit.r0,
        "the reported share": share,
        "the attack rate": fit.attack_rate,
    }
    parts = ["{} is {} ({} to {})".format(name, *_cells(x)) for name, x in known.items() if x]
    found = f"Fitted to {text(fit.cases.title)}, {', '.join(parts)}, with 95 % intervals."
    is_open = fit._own.reporting in fit.diagnostics.undetermined
    return " ".join(
        [*doubts(fit), found, *["The data do not determine the reported share."] * is_open]
    )


def window(fit: Fit) -> str:
    counts = [count for count in fit.cases.cases.tolist() if count == count]
    return (
        f"{sum(counts):,.0f} cases in {len(counts):,} periods from {fit.cases.starts[0]} to "
        f"{fit.cases.ends[-1]}, among {fit.population:,.0f} people. The run starts on {fit.start}."
    )


def tables(fit: Fit, text: Callable[[str], str] = str) -> Iterator[Block]:
    """``text`` marks users' words, for a page that would typeset them."""
    derived = {
        _r0_label(fit): fit.r0,
        "human-to-human number": fit.host_to_host,
        "attack rate": fit.attack_rate,
    }
    ends = ("median", "2.5 %", "97.5 %")
    yield Grid(("", *ends), [(name, *_cells(x)) for name, x in derived.items() if x])
    found = fit.diagnostics
    rows = [
        (name, *_cells(x), f"{found.r_hat[name]:.3f}", f"{found.ess[name]:,.0f}")
        for name, x in fit.estimates.items()
    ]
    yield Grid(("estimate", *ends, "R-hat", "ESS"), rows)
    own, parameters = fit._own, fit.model.structure.parameters
    meanings = {name: parameter.about for name, parameter in parameters.items()} | {
        own.seeding: "infected people at the start",
        own.reporting: "share of the model's cases that are counted",
        own.dispersion: "of the noise: the variance is mean + mean squared over this",
    }
    priors = [(name, text(prior), text(meanings[name])) for name, prior in fit.priors.items()]
    yield Grid(("estimate", "prior", "meaning"), priors, numeric=False)


def sampling(fit: Fit) -> str:
    found = fit.diagnostics
    state = "converged" if found.converged else "has NOT converged"
    misses = (
        "No check found a misfit." if found.fits else "A check found a misfit: see the warning."
    )
    return (
        f"The sampler {state} after {found.runs:,} runs of the model. {misses} The attack rate is "
        "the share of people who became cases in the window, counted or not. R0 leaves out any "
        "immunity at the start, and the effective number includes it."
    )


def _r0_label(fit: Fit) -> str:
    return "mean R0 of the window" if depends_on_time(fit.model) else "R0"


def _cells(interval: Interval) -> list[str]:
    return [amount(x) for x in vars(interval).values()]
