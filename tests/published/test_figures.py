"""The scripts in examples/papers/, against values and equations that do not use denguekit."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

SCRIPTS = Path(__file__).parents[2] / "examples/papers"


@pytest.fixture
def redraw(tmp_path, monkeypatch, capsys):
    """Run a script. Gives the numbers that it prints, by label, and its figures, by file."""
    figures, savefig = {}, Figure.savefig

    def keep(figure, path):
        figures[path.stem] = figure
        figure.set_layout_engine(None)  # margins and ticks would take half of the time
        for ax in figure.axes:
            ax.set(xticks=[], yticks=[])
            ax.minorticks_off()
        savefig(figure, path, dpi=30)

    def run(name, folder=tmp_path / "new" / "folder"):
        monkeypatch.setattr(Figure, "savefig", keep)
        monkeypatch.setattr(sys, "argv", [name, str(folder)])
        monkeypatch.syspath_prepend(SCRIPTS)
        runpy.run_path(str(SCRIPTS / f"{name}.py"), run_name="__main__")
        assert figures
        for stem, figure in figures.items():
            assert (folder / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
            assert re.search(r"Figures? \d", figure.get_suptitle())
            for ax in figure.axes:
                assert ax.lines and ax.get_xlabel() == "time (days)"
                assert re.search("people|mosquitoes", ax.get_ylabel())
        lines = capsys.readouterr().out.splitlines()
        pairs = [line.split(": ") for line in lines if not line.startswith("Saved ")]
        return {label: [float(x) for x in text.split()] for label, text in pairs}, figures

    return run


def solve(rhs, start, times, *args):
    """Compartments by times."""
    span = (0, times[-1])
    return solve_ivp(rhs, span, start, "LSODA", times, args=args, rtol=1e-10, atol=1e-14).y


def curve(figure, panel, line=0):
    return figure.axes[panel].lines[line].get_data()


def is_peak(printed, height, day, within=0.05):
    return printed == [approx(height, rel=1e-4), approx(day, abs=within)]


def porwal(_, y, p, c):
    s, i, r, a, sm, im = y
    bitten, biting = 0.3 * im * s / 480000, 0.3 * i * sm / 480000
    return [
        30 - bitten - (3.858e-5 + p) * s,
        bitten - (0.63 + 3.858e-5) * i,
        0.33 * i + p * s - 3.858e-5 * r,
        400 * (1 - a / 1440000) * (sm + im) - 16.33 * a,
        0.08 * a - biting - (0.1 + c) * sm,
        biting - (0.1 + c) * im,
    ]


def test_porwal(redraw):
    said, figures = redraw("porwal")
    start = [479990, 10, 0, 1440000, 1440000, 0]
    assert said["R0, the paper's values"] == approx([0.00374852], rel=1e-6)
    assert said["R0, no vaccine or adulticide"] == approx([2.29576884], rel=1e-6)
    assert said["Peak of I_h and its day, the paper's values"] == [10, 0]
    assert is_peak(said["Peak of I_h and its day, no vaccine or adulticide"], 26137.51, 62.285)

    for stem, controls in [("porwal-6.1", (0.2, 0.6)), ("porwal-6.1-no-control", (0, 0))]:
        times, _ = curve(figures[stem], 0)
        drawn = [curve(figures[stem], panel)[1] for panel in range(6)]
        np.testing.assert_allclose(drawn, solve(porwal, start, times, *controls), 1e-5, 1e-9)

    for line, p in enumerate([0, 0.001, 0.01, 0.05, 0.2]):
        r0 = 2.29576884 * np.sqrt(3.858e-5 / (3.858e-5 + p))
        assert said[f"R0, p = {p}"] == approx([r0], rel=1e-6)
        times, _ = curve(figures["porwal-vaccination"], 0, line)
        truth = solve(porwal, start, times, p, 0)
        for panel, (name, y) in enumerate([("I_h", truth[1]), ("I_m", truth[5])]):
            _, drawn = curve(figures["porwal-vaccination"], panel, line)
            np.testing.assert_allclose(drawn, y, 1e-5, 1e-9)
            assert is_peak(said[f"Peak of {name} and its day, p = {p}"], y.max(), times[y.argmax()])


def subchan(times, eta=0.25, alpha1=0.001, alpha2=0.001):
    def rhs(_, y):
        s, i, r, a, sv, iv = y
        return [
            0.2 - alpha1 * iv * s - 0.0003 * s,
            alpha1 * iv * s - 0.03001 * i,
            0.03 * i - 0.006 * r,
            0.6 - (eta + 0.032) * a,
            eta * a - alpha2 * sv * i - 0.01 * sv,
            alpha2 * sv * i - 0.02 * iv,
        ]

    rows = solve(rhs, [100, 25, 0, 200, 80, 40], times)
    return dict(zip(["S_h", "I_h", "R_h", "A_v", "S_v", "I_v"], rows, strict=True))


def test_subchan(redraw):
    said, figures = redraw("subchan")
    endemic = [18.59401946, 6.47856695, 32.39283475, 2.12765957, 32.27919608, 10.45614664]
    day_100 = [2.7081707, 13.9991304, 89.3653145, 2.1276596, 16.8361056, 60.0608409]
    assert said["Endemic state"] == approx(endemic, rel=1e-6)
    assert said["State on day 90"] == approx([y[0] for y in subchan([90]).values()], rel=1e-6)
    drawn = [np.interp(100, *curve(figures["subchan-1"], panel)) for panel in range(6)]
    assert drawn == approx(day_100, rel=1e-6)
    assert is_peak(said["Peak of I_h and its day"], 78.7834, 20.30)
    assert is_peak(said["Peak of R_h and its day"], 90.1762, 87.05)
    assert is_peak(said["Peak of S_v and its day"], 183.777, 5.85)

    for number, parameter, falling, rising in [
        (2, "eta", "A_v", "S_v"),
        (3, "alpha1", "S_h", "I_h"),
        (4, "alpha2", "S_v", "I_v"),
    ]:
        left, right = figures[f"subchan-{number}"].axes
        assert len(left.lines) == 3
        for first, second in zip(left.lines, right.lines, strict=True):
            case, times = first.get_label(), first.get_xdata()
            truth = subchan(times, **{parameter: float(case.removeprefix(f"{parameter} = "))})
            np.testing.assert_allclose(first.get_ydata(), truth[falling], 1e-5)
            np.testing.assert_allclose(second.get_ydata(), truth[rising], 1e-5)
            day_10 = np.interp(10, times, truth[falling])
            assert said[f"{falling} on day 10, {case}"] == approx([day_10], rel=1e-5)
            top = truth[rising].max(), times[truth[rising].argmax()]
            assert is_peak(said[f"Peak of {rising} and its day, {case}"], *top)

    for alpha, r0 in [(0.001, 7.68647909), (0.0001, 0.768647909)]:
        case, end = f"alpha1 = alpha2 = {alpha}", subchan([1000], alpha1=alpha, alpha2=alpha)
        assert said[f"R0, {case}"] == approx([r0], rel=1e-6)
        infected = [*end["I_h"], *end["I_v"]]
        assert said[f"I_h and I_v on day 1000, {case}"] == approx(infected, rel=1e-5)


def rabiu(_, y, theta, eta, omega, delta):
    s, e, i, v, r, sv, ev, iv = y
    contact = 0.068 / (s + e + i + v + r)
    bitten, biting = contact * (0.78 * ev + iv) * s, contact * (0.99 * (e + theta * v) + i) * sv
    return [
        10 - bitten - 0.0195 * s,
        bitten - (0.0195 + 0.53) * e,
        0.53 * e + omega * v - (0.0195 + eta + delta + 0.143) * i,
        eta * i - (0.0195 + 0.25 + omega) * v,
        0.25 * v + 0.143 * i - 0.0195 * r,
        60 - biting - 0.06 * sv,
        biting - 0.26 * ev,
        0.2 * ev - 0.06 * iv,
    ]


def test_rabiu(redraw):
    said, figures = redraw("rabiu")
    starts = [
        [450, 20, 15, 5, 10, 700, 100, 200],
        [420, 27, 40, 10, 3, 900, 80, 20],
        [400, 60, 30, 15, 5, 850, 76, 74],
        [454, 30, 10, 6, 0, 790, 108, 102],
    ]
    free = [10 / 0.0195, 0, 0, 0, 0, 1000, 0, 0]
    people = [510.1892109, 0.0933765, 0.23725972, 0.04057456, 2.26009119]
    endemic = [*people, 999.2009781, 0.18438968, 0.61463225]
    for number, values, r0, rest in [
        (1, (0.2, 0.8, 0.2, 0.001), 0.74330243, free),
        (2, (0.8, 0.2, 0.9, 0), 1.00297621, endemic),
    ]:
        assert said[f"R0, Figure {number}"] == approx([r0], rel=1e-6)
        assert said[f"Stable state, Figure {number}"] == approx(rest, rel=1e-6)
        figure = figures[f"rabiu-{number}"]
        for line, start in enumerate(starts):
            times, _ = curve(figure, 0, line)
            truth = solve(rabiu, start, times, *values)
            drawn = [curve(figure, panel, line)[1] for panel in range(8)]
            np.testing.assert_allclose(drawn, truth, 1e-5)
            case = f"Figure {number}, start {line + 1}"
            lowest = truth[0].min(), times[truth[0].argmin()]
            assert is_peak(said[f"Lowest S_H and its day, {case}"], *lowest)
            ends = [truth[2, -1], rest[2]]
            assert said[f"I_H on days 250 and 30000, {case}"] == approx(ends, rel=1e-3)


def test_supriatna(redraw):
    said, figures = redraw("supriatna")
    assert said["R0"] == approx([3.24050], rel=1e-5)
    assert said["Critical p and q"] == approx([0.904770] * 2, rel=1e-6)
    peaks = [(0.433705, 15.3), (0.021165, 4937), (0.43336, 15.3), (0.01, 0)]
    for ax, expected in zip(figures["supriatna-1"].axes, peaks, strict=True):
        times, share = ax.lines[0].get_data()
        assert is_peak([share.max(), times[share.argmax()]], *expected)
        assert is_peak(said[f"Peak share and its day, {ax.get_title()}"], *expected)
    trough = said["Fewest infectious people and the day"]
    assert trough == [approx(4.66e-51, rel=2e-3, abs=0), approx(2210, abs=1)]
    later = "Most infectious people after day 1000"
    assert said[f"{later}, no vaccine"] == approx([211.65], rel=1e-4)
    assert said[f"{later}, newborns"][0] < 1e-10 and said[f"{later}, everyone"][0] < 1e-10


def razzaq(method, column, h, steps):
    """The model is linear, so each step is a matrix that acts on (s, e, i, r, 1)."""
    mu, beta, gamma, sigma = {
        "DFE": (4.2e-5, 0.375, 0.1, 0.143),
        "EE": (4.2e-4, 0.75, 0.2, 0.14),
    }[column]
    gains = h * np.diag([beta / 0.33, gamma, sigma, 0], -1)
    gains[0, 4] = h * mu
    losses = h * np.diag([beta / 0.33 + mu, gamma + mu, sigma + mu, mu, 0])
    z, one = gains - losses, np.eye(5)
    step = {
        "exact": expm(z),
        "euler": one + z,
        "rk4": one + z + z @ z / 2 + z @ z @ z / 6 + z @ z @ z @ z / 24,
        "nsfd": np.linalg.solve(one + losses, one + gains),
    }[method]
    states = [np.array([0.7, 0.1, 0.1, 0.1, 1])]
    for _ in range(steps):
        states.append(step @ states[-1])
    return np.transpose(states)[:4]


def test_razzaq(redraw):
    said, figures = redraw("razzaq")
    columns = ["DFE", "DFE", "EE", "EE"]
    for method, first, sizes in [
        ("euler", 2, [1, 3, 1, 0.5]),
        ("rk4", 6, [10, 4, 200, 2]),
        ("nsfd", 10, [10, 1000, 10, 1000]),
    ]:
        axes = figures[f"razzaq-{first}-{first + 3}"].axes
        for number, (ax, column, h) in enumerate(zip(axes, columns, sizes, strict=True), first):
            assert ax.get_title() == f"Figure {number}: {column}, h = {h}"
            steps = len(ax.lines[0].get_xdata()) - 1
            truth = razzaq(method, column, h, steps)
            np.testing.assert_allclose([line.get_ydata() for line in ax.lines[:4]], truth, 1e-8)
            if method == "nsfd":
                assert said[f"Figure {number}, last state"] == approx(truth[:, -1], rel=1e-6)
            else:
                lowest = said[f"Figure {number}, lowest share in {steps} steps"]
                assert lowest == approx([truth.min()], rel=1e-6)
    assert said["Figure 10, largest total"] == approx([9.15], rel=1e-3)
    assert said["Figure 11, largest total"] == approx([772], rel=1e-3)
    equilibrium = [1.847659e-4, 2.095212e-3, 2.984207e-3, 0.99473581]
    assert said["Figure 13, last state"] == approx(equilibrium, rel=1e-6)

    comparisons = [("DFE", 1), ("DFE", 2), ("DFE", 4), ("EE", 1), ("EE", 1.75), ("EE", 1.5)]
    for number, (column, h) in enumerate(comparisons, 14):
        methods = ["exact", "euler", "rk4", "nsfd"]
        exact, *runs = (razzaq(method, column, h, round(40 / h))[2] for method in methods)
        errors = said[f"Figure {number}, largest error in i of euler, rk4 and nsfd"]
        assert errors == approx([abs(run - exact).max() for run in runs], rel=1e-4)


def test_a_file_is_refused_as_the_folder(redraw, tmp_path, capsys):
    (tmp_path / "taken").touch()
    with pytest.raises(SystemExit) as stopped:
        redraw("porwal", tmp_path / "taken")
    assert stopped.value.code == 2 and "as a folder" in capsys.readouterr().err
