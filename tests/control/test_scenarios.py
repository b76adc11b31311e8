"""Scenarios against closed forms, and against SciPy on equations written apart."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import denguekit as dk
from denguekit.cli import main
from denguekit.present.text.comparison import finding
from support import SIR, said

EXAMPLES = Path(__file__).parents[2] / "examples" / "scenarios"
SAVED_FIT = Path(__file__).parents[1] / "stored" / "fit-1.json"
DECAY = """\
compartments: {S: 1000, I: 0, R: 0, M: 600, W: 200}
parameters:
  life: {value: 100, range: [50, 200]}
  k: 1/life
  v: {value: 0, domain: share}
flows:
  - S -> I: k*S
  - S -> R: v*S
  - M -> W: 0*M
infected: [I]
incidence: S -> I
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(scenarios, head="until: 100", model=DECAY):
    Path("plans").mkdir(exist_ok=True)
    Path("plans/m.yaml").write_text(model, encoding="utf-8")
    listed = "".join(f"  {name}: [{steps}]\n" for name, steps in scenarios.items())
    Path("plans/s.yaml").write_text(f"model: m.yaml\n{head}\nscenarios:\n{listed}", "utf-8")
    return "plans/s.yaml"


def one(steps, head="until: 100", model=DECAY, **options):
    return dk.compare(written({"a": steps}, head, model), **options).scenarios["a"]


def exactly(value):
    return pytest.approx(value, rel=1e-7, abs=1e-9)


def test_a_pulse_of_one_day_is_not_stepped_over():
    found = one("{set: {k: 0.5}, from: 100, to: 101}", "until: 365\nset: {k: 0}")
    assert found.final["S"] == pytest.approx(606.5307, abs=5e-5)
    assert found.averted == exactly(-1000 * (1 - math.exp(-0.5)))


@pytest.mark.parametrize(
    ("steps", "exposure"),
    [
        ("{scale: {k: 0.7}, from: 30}, {scale: {k: 0.3}, from: 40, to: 60}", 0.3 + 0.35 + 0.042),
        ("{set: {k: 0}, from: 40, for: 20}, {set: {k: 0.02}, from: 10}", 0.1 + 70 * 0.02),
        ("{set: {k: 0.5}}, {set: {k: 0.02}}", 2),
        ("{scale: {k: 0.5}}, {set: {k: 0.04}, to: 50}", 1 + 0.25),
        ("{scale: {life: 2}}, {scale: {k: 0.5}, from: 50}", 0.25 + 0.125),
        ("{scale: {k: 0}, from: 10, to: 15, every: 20}", 0.75),
        ("{scale: {k: 0}, from: 10, for: 5, every: 20, until: 50}", 0.9),
        ("{scale: {k: 0}, for: 0.1, every: 0.1, times: 3}", 0.997),
        ("{set: {k: 2*k}, from: 50}, {set: {k: 3*k}, from: 70, to: 80}", 0.5 + 0.8 + 0.3),
        ("{scale: {k: t/100}, from: 50}, {scale: {k: t/100}, from: 50}", 0.5 + 0.875 / 3),
    ],
)
def test_changes_combine(steps, exposure):
    found = one(steps)
    assert found.final["S"] == exactly(1000 * math.exp(-exposure))
    assert found.averted == exactly(1000 * (math.exp(-exposure) - math.exp(-1)))


@pytest.mark.parametrize(
    ("steps", "final", "doses"),
    [
        ("{move: S -> R, amount: 500, at: 5}", {"S": 0, "R": 300}, 300),
        ("{move: S -> R, fraction: 0.5, at: 0, every: 10, to: 20}", {"S": 37.5}, 262.5),
        ("{move: S -> R, amount: 1, at: 0, every: 10}", {"R": 10}, 10),
        ("{move: S -> R, amount: 1, at: 100}, {move: S -> R, amount: 7, at: 101}", {"R": 1}, 1),
        ("{move: [M ->, W ->], amount: 400, at: 1}", {"M": 300, "W": 100}, 0),
        ("{move: [M -> W, W -> M], fraction: 1, at: 1}", {"M": 200, "W": 600}, 0),
        ("{move: -> W, amount: M/2, from: 1, every: 7, times: 2}", {"W": 800}, 0),
        ("{move: [-> W, -> M], amount: 10, at: 1}", {"W": 205, "M": 605}, 0),
        ("{move: -> W, amount: 50, at: 1}, {move: W ->, fraction: 0.5, at: 1}", {"W": 125}, 0),
    ],
)
def test_campaigns(steps, final, doses):
    found = one(steps, "until: 100\nset: {S: 300, k: 0}")
    assert {name: found.final[name] for name in final} == exactly(final)
    assert found.doses == exactly(doses)


def test_doses_and_costs():
    found = one(
        "{move: S -> R, fraction: 0.5, at: 0, cost: 70}, {move: M ->, amount: 10, at: 0, "
        "cost_per_dose: 3}, {set: {v: 0.01}, to: 700, cost_per_week: 14}",
        "until: 100\ndoses: S -> R\ncost_per_dose: 2",
    )
    each = 250 * (1 - math.exp(-2))
    cost = 70 + 2 * (500 + each) + 30 + 200
    assert (found.cases, found.doses, found.cost) == exactly((each, 500 + each, cost))
    assert found.cost_per_case_averted == exactly(cost / (1000 * (1 - math.exp(-1)) - each))
    assert found.moved == {"S -> R": 500, "M ->": 10}
    assert one("{scale: {k: 1}, from: 3.3, cost: 5}").cost_per_case_averted is None


def test_random_schedules_agree_with_scipy():
    rng = np.random.default_rng(7)
    plans = {f"s{n}": rng.uniform(0, 1, 6).round(3) * [40, 40, 1, 60, 0.6, 1] for n in range(5)}
    steps = {
        name: f"{{scale: {{beta: {x}}}, from: {a}, for: {b}}}, "
        f"{{move: S -> R, fraction: {f}, at: {at}}}, {{move: I ->, fraction: {g}, at: {a}}}"
        for name, (a, b, x, at, f, g) in plans.items()
    }
    result = dk.compare(written(steps, "until: 120", SIR))
    assert result.scenarios["baseline"].peak == pytest.approx(303.8127, abs=5e-5)

    def slopes(_, y, beta):
        new = beta * y[0] * y[1] / y[:3].sum()
        return [-new, new - 0.1 * y[1], 0.1 * y[1], new]

    for name, (a, b, x, at, f, g) in plans.items():
        y, cuts, tops = np.array([990.0, 10, 0, 0]), sorted({0, a, a + b, at, 120}), []
        for start, stop in pairwise(cuts):
            y = y + np.array([-1, 0, 1, 0]) * f * y[0] * (start == at)
            y[1] *= 1 - g * (start == a)
            beta = 0.3 * (x if a <= start < a + b else 1)
            run = solve_ivp(
                slopes,
                (start, stop),
                y,
                "DOP853",
                args=(beta,),
                rtol=1e-11,
                atol=1e-12,
                events=lambda t, y, beta: slopes(t, y, beta)[1],
            )
            y = run.y[:, -1]
            turns = zip(run.y_events[0], run.t_events[0], strict=True)
            tops += [(y[1], stop), *((own[1], t) for own, t in turns)]
        found = result.scenarios[name]
        assert [*found.final.values(), found.cases, found.peak] == exactly([*y, max(tops)[0]])
        assert found.peak_time == pytest.approx(max(tops)[1], abs=1e-3)


def test_a_rebound_beyond_the_horizon_is_told():
    steps = {"pause": "{scale: {beta: 0.1}, from: 5, to: 60}", "stay": "{scale: {beta: 0.1}}"}
    result = dk.compare(written(steps, "until: 60\nstart: 2024-02-01", SIR))
    pause, stay = result.scenarios["pause"], result.scenarios["stay"]
    s, i = pause.final["S"], pause.final["I"]
    assert pause.rebound.peak == exactly(s + i - 1000 / 3 * (1 + math.log(3 * s / 1000)))
    assert pause.rebound.after == 60 < pause.rebound.peak_time
    assert pause.later_averted < 0.05 * pause.averted and stay.later_averted > stay.averted
    assert stay.rebound is None and pause.peak_date == "2024-02-06"
    (notice,) = result.aftermath
    assert (notice.code, notice.data["scenario"]) == ("rebound", "pause")
    assert said(result, "beyond the horizon") and said(result, "only delayed")
    assert "beyond the horizon" in [t.get_text() for t in result.plot().legends[0].get_texts()]


def test_dates_are_times():
    found = one(
        "{scale: {k: 0}, from: 2024-02-28, to: 2024-03-01}", "start: 2024-02-20\nuntil: 2024-03-11"
    )
    assert found.final["S"] == exactly(1000 * math.exp(-0.18))


def test_cases_without_incidence():
    plain = SIR.replace("incidence: S -> I\n", "")
    result = dk.compare(written({"a": ""}, "until: 400", plain))
    assert result.scenarios["a"].cases == pytest.approx(990 - 58.7974, abs=1e-4)
    assert said(result, "new infections of people: S -> I")
    bare = "compartments: {S: 1000}\nparameters: {k: 0}\nflows:\n  - S ->: k*S\n"
    found = one("{set: {k: 0.01}}", model=bare)
    assert (found.cases, found.averted, found.final["S"]) == (None, None, exactly(1000 / math.e))


def test_every_scenario_has_the_same_draws():
    path = written({"half": "{move: S -> R, fraction: 0.5, at: 0}", "slow": "{scale: {life: 2}}"})
    result = dk.compare(path, samples=100, seed=3, threads=2)
    base, half, slow = result.scenarios.values()
    assert half.draws["averted_share"] == exactly(np.full(100, 0.5))
    assert 1 - slow.draws["cases"] / 1000 == exactly(np.sqrt(1 - base.draws["cases"] / 1000))
    assert half.intervals["averted"].median == pytest.approx(500 * (1 - math.exp(-0.8)), rel=0.01)
    assert (half.chance_averts, half.chance_best, slow.chance_best) == (1, 1, 0)
    assert dk.compare(path, samples=100, seed=3, threads=1).to_dict() == result.to_dict()
    drawn = dk.compare(path, samples=20, vary="k=0.01:0.02").scenarios
    left = [1 - drawn[name].draws["cases"] / 1000 for name in ("slow", "baseline")]
    assert left[0] ** 2 == exactly(left[1])


def test_a_draw_that_fails_is_counted_and_left_out_of_all():
    result = dk.compare(written({"a": "{scale: {v: 1.25}}"}), samples=50, vary="v=0:1")
    assert result.failed == 10 and said(result, "10 of 50 sets failed")
    assert [len(own.draws["cases"]) for own in result.scenarios.values()] == [40, 40]


def test_steps_act_on_a_driven_parameter():
    Path("k.csv").write_text("t,k\n0,0\n100,0.02\n150,0.02\n", encoding="utf-8")
    steps = {"cut": "{scale: {k: 0.5}, from: 50}", "set": "{set: {k: 0}, to: 50}"}
    result = dk.compare(written(steps | {"apart": "{scale: {life: 9}}"}), drive={"k": "k.csv"})
    left = [own.final["S"] for own in result.scenarios.values()]
    assert left == exactly(1000 * np.exp([-1, -0.625, -0.75, -1])) and result.look_until == 150
    with pytest.raises(dk.InputError, match="only from t = 0 to 150"):
        dk.compare(written(steps, "until: 200"), drive={"k": "k.csv"})


def test_a_fit_gives_the_draws_and_the_dates():
    fit = dk.load_fit(SAVED_FIT)
    result = dk.compare(written({"a": ""}, model=fit.model.provenance.text), fit=SAVED_FIT)
    runs = dk.ensemble(fit.model, fit.samples, [0, 100]).incidence[:, 1]
    assert np.sort(result.scenarios["a"].draws["cases"]) == exactly(np.sort(runs))
    assert result.start == fit.start and result.scenarios["a"].intervals["averted"].upper == 0


def test_what_rests_on_a_misfit_says_so_and_quotes_the_draws():
    fit = dk.load_fit(SAVED_FIT)
    fit = replace(fit, diagnostics=replace(fit.diagnostics, fits=False), warnings=())
    path = written({"a": "{move: S ->, fraction: 0.5, at: 0}"}, model=fit.model.text)
    result = dk.compare(path, fit=fit)
    median, lower, upper = np.percentile(result.scenarios["a"].draws["averted"], [50, 2.5, 97.5])
    told, page = finding(result), " ".join(str(result).split())
    assert "do not rely" in told.partition(".")[0] and median > 1000
    assert f"{median:,.0f} ({lower:,.0f} to {upper:,.0f})" in told
    assert "at the posterior mode: cases" in page and f"{result.scenarios['a'].cases:,.0f}" in page
    assert f"{100 * fit.estimates['reporting'].median:.4g} % of cases are reported" in page
    top = result.plot().axes[0]
    assert "poor fit" in top.texts[0].get_text() and top.get_ylabel() == "people"
    assert top.get_ylim()[1] < 2.6 * result.scenarios["baseline"].values[:, 1].max()


def test_the_papers_examples():
    base, newborns, everyone, *_ = dk.compare(EXAMPLES / "supriatna.yaml").scenarios.values()
    assert (base.peak, newborns.peak) == pytest.approx((4337.05, 4333.6), abs=0.05)
    assert everyone.peak_time == 0 and everyone.cases < 0.02 * newborns.cases
    porwal = dk.compare(EXAMPLES / "porwal.yaml", set={"d_A": 16}).scenarios
    assert porwal["baseline"].peak == pytest.approx(26137.51, abs=0.01)
    assert porwal["baseline"].peak_time == pytest.approx(62.285, abs=1e-3)
    assert porwal["adulticide"].rebound and not porwal["vaccine"].rebound


def test_the_command_writes_its_files(capsys):
    path = written({"=1+1": "{move: S -> R, fraction: 1, at: 0}"})
    with pytest.raises(SystemExit) as ended:
        main(["compare", path, "--set", "S=10", "--json", "--curves", "c.csv"])
    found = json.loads(capsys.readouterr().out)["scenarios"]
    assert not ended.value.code and found["=1+1"]["averted"] == exactly(10 * (1 - 1 / math.e))
    assert Path("c.csv").read_text("utf-8").splitlines()[-1].startswith("'=1+1,100.0,0.0,")
    with pytest.raises(SystemExit) as ended:
        main(["compare", path, "--out", "plans/m.yaml"])
    assert ended.value.code == 2 and Path("plans/m.yaml").read_text("utf-8") == DECAY


def test_python_writes_the_files_of_the_command():
    Path("k.csv").write_text("t,town,k\n0,A,0\n0,B,0.02\n300,A,0\n300,B,0.02\n", "utf-8")
    path = written({"a": "{scale: {k: 0.5}}"})
    flags = ["--drive", "k=k.csv", "--where", "town=B", "--out", "t.csv", "--curves", "c.csv"]
    with pytest.raises(SystemExit):
        main(["compare", path, *flags])
    result = dk.compare(path, drive={"k": dk.driver("k.csv", where={"town": "B"})})
    for name, curves in (("t.csv", False), ("c.csv", True)):
        result.to_csv("python.csv", curves=curves)
        assert Path("python.csv").read_bytes() == Path(name).read_bytes()
    frame = result.to_frame(curves=True).query("scenario == 'a'")
    assert frame["S"].to_numpy() == exactly(1000 * np.exp(-0.01 * frame["t"].to_numpy()))
    assert result.to_frame().loc["baseline", "cases"] == exactly(1000 * (1 - math.exp(-2)))


def test_an_unknown_preset_is_reported_on_its_own_line():
    with pytest.raises(dk.InputError, match=r"s\.yaml:2: .*'wet'"):
        one("", "preset: wet\nset: {k: 0}")


def test_the_section_of_a_report_keeps_names_as_text():
    from denguekit.present.report.blocks import Chapter
    from denguekit.present.report.formats.latex import as_latex
    from denguekit.present.report.formats.webpage import as_webpage
    from denguekit.present.report.sections.additions import scenarios

    result = dk.compare(written({"<b>50% & $x": "{move: S -> R, fraction: 0.5, at: 0}"}))
    study = SimpleNamespace(scenarios=result, warnings=[], has_pictures=False)
    chapters = [Chapter("scenarios", "Scenarios", list(scenarios(study)))]
    page, paper = as_webpage(result.model, chapters), as_latex(result.model, chapters)
    assert "&lt;b&gt;50% &amp; $x" in page and r"50\% \& \symbol{36}x" in paper
    assert ">316<" in page and " 316 " in paper


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("{set: {kk: 1}}", "'kk' is not a parameter"),
        ("{set: {S: 1}}", "S is a compartment"),
        ("{scale: {k: -0.3}}", "the proportion that remains"),
        ("{set: {v: 0.8}}, {scale: {v: 2}, from: 9}", "v becomes 1.6 at t = 9"),
        ("{set: {k: 1}, from: 9, to: 3}", "after 'from:'"),
        ("{set: {k: 1}, form: 9}", "write 'from'"),
        ("{set: {k: 1}, at: 9}", "write 'from:'"),
        ("{set: {k: 1}, from: -9}", "from 0 on"),
        ("{set: {k: 1}, every: 7}", "has no end"),
        ("{set: {k: 1}, from: 2024-03-01}", "add 'start:'"),
        ("{set: {k: 1}, from: 01/03/2024}", "write a date as"),
        ("{set: {k: 1/0}}", "zero"),
        ("{move: S -> R, fraction: 30, at: 1}", "from 0 to 1"),
        ("{move: S -> R, fraction: life, at: 1}", "the fraction is 100 at t = 1"),
        ("{move: S -> R, fraction: 0.1, amount: 3, at: 1}", "keep one"),
        ("{move: S -> R, fraction: 0.1}", "add 'at:'"),
        ("{move: S -> X, amount: 1, at: 1}", "'X' is not a compartment"),
        ("{move: -> W, fraction: 0.1, at: 1}", "give 'amount:'"),
        ("{move: [S -> R, S -> I], fraction: 0.9, at: 1}", "share a source"),
        ("{move: S ->, amount: 1, at: 1, to: 9}", "add 'every:'"),
        ("{move: S ->, amount: 1, at: 1, every: 0}", "above 0"),
        ("{move: S ->, amount: 1, at: 1, every: 1e-9}", "limit of 20,000"),
        ("spray", "a step is 'spray'"),
    ],
)
def test_mistakes_name_their_line(steps, words):
    with pytest.raises(dk.InputError, match=r"s\.yaml:4: ") as caught:
        one(steps)
    assert words in str(caught.value)


def test_steps_that_do_nothing_are_told():
    result = dk.compare(written({"a": "{scale: {v: 0.5}}, {set: {k: 0}, from: 100}"}))
    assert said(result, "v is 0, so scaling it does nothing") and said(result, "does not begin")


def test_a_scenario_with_no_dose_and_no_price_is_not_free():
    plans = {"vaccine": "{set: {v: 0.01}}", "nets": "{scale: {k: 0.5}}"}
    found = dk.compare(written(plans, "until: 100\ndoses: S -> R\ncost_per_dose: 2")).scenarios
    assert found["vaccine"].cost == pytest.approx(2 * 500 * (1 - math.exp(-2)))
    assert found["nets"].cost is None and found["nets"].cost_per_case_averted is None
    assert said(dk.compare(written(plans, "until: 100\ncost_per_dose: 2")), "has no effect")
