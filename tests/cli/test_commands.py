import csv
import io
import json
import os
import subprocess
import sys
from typing import NamedTuple

import pytest
from pytest import approx

import denguekit as dk
from denguekit.cli import main
from support import SIR


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(command):
        with pytest.raises(SystemExit) as ended:
            main(command.split())
        return Outcome(ended.value.code, *capsys.readouterr())

    return call


def test_a_printed_model_is_a_file_that_gives_the_same_results(cli, tmp_path):
    assert all(name in cli("models").out for name in dk.models())
    (tmp_path / "mine.yaml").write_text(cli("models subchan").out)
    assert cli("analyze mine.yaml --json").out == cli("analyze subchan --json").out


def test_analyze_gives_the_documented_json(cli):
    result = json.loads(cli("analyze rabiu --preset endemic --set C_HV=0.136 --json").out)
    assert result["r0"]["value"] == approx(2 * 1.00297621)
    assert result["r0"]["convention"] == "generation"
    assert result["type_reproduction"]["humans"] == approx(4 * 1.00297621**2)
    free, endemic = result["equilibria"]
    assert (free["kind"], free["stable"], endemic["kind"]) == ("disease-free", False, "endemic")
    assert free["formula"]["S_H"] == "pi_H/mu_H" and free["state"]["S_V"] == 1000
    assert [-0.06, 0] in free["eigenvalues"] and endemic["routh_hurwitz"]["holds"]
    assert result["warnings"] == []


def test_analyze_shows_its_working_and_warns_on_standard_error(cli):
    status, out, err = cli("analyze rabiu --preset backward")
    assert status == 0 and err.startswith("warning: A stable endemic equilibrium")
    for words in ("R0 = 0.9856859", "8.248618", "V[I_H, E_H] = -sigma_H", "This fails for a8"):
        assert words in out


def test_analyze_shows_the_flows_that_it_recovered(cli, tmp_path):
    text = "compartments: {S: 9, I: 1}\ninfected: [I]\nequations: {S: I - S*I, I: S*I - I}"
    (tmp_path / "m.yaml").write_text(text)
    assert "S -> I: S*I   # new infection" in cli("analyze m.yaml").out


def test_simulate_writes_csv_at_full_precision(cli):
    rows = cli("simulate subchan --until 100 --every 30").rows
    assert list(rows[0]) == ["t", "S_h", "I_h", "R_h", "A_v", "S_v", "I_v", "incidence"]
    assert [float(row["t"]) for row in rows] == [0, 30, 60, 90, 100]
    assert float(rows[-1]["I_h"]) == dk.simulate("subchan", [0, 30, 60, 90, 100])["I_h"][-1]


def test_times_are_round_and_may_be_fractions(cli):
    assert cli("simulate razzaq --until 0.4 --every 0.1").rows[3]["t"] == "0.3"
    assert len(cli("simulate razzaq --until 2 --every 1/52").rows) == 105
    assert len(cli("simulate razzaq").rows) == 366


def test_a_sweep_runs_every_combination(cli):
    rows = cli("simulate subchan --until 100 --every 100 --sweep eta=0.1,1/4 --sweep I_v=0,40").rows
    ends = {(row["eta"], row["I_v_0"]): float(row["I_h"]) for row in rows[1::2]}
    assert len(set(ends.values())) == 4 and ends["0.25", "40.0"] == approx(13.9991304)


def test_files_are_written_and_standard_output_stays_empty(cli, tmp_path):
    assert cli("simulate rabiu --until 10 --out a.csv --plot a.svg") == (0, "", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.svg"]


def test_a_run_that_fails_exits_with_1_and_a_sweep_keeps_the_rest(cli, tmp_path):
    (tmp_path / "m.yaml").write_text(
        "compartments: {x: 1}\nparameters: {r: 1}\nequations: {x: r*x^2}"
    )
    assert cli("simulate m.yaml --until 2 --out a.csv")[:2] == (1, "")
    assert not (tmp_path / "a.csv").exists()
    swept = cli("simulate m.yaml --until 2 --every 2 --sweep r=0,1")
    assert swept.status == 1 and "with r = 1: x blows up" in swept.err
    assert [row["x"] for row in swept.rows] == ["1.0", "1.0", "1.0", ""]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("models rabio", "write 'rabiu'"),
        ("analyze nowhere.yaml", "no such file"),
        ("analyze rabiu --preset x", "choose from endemic"),
        ("analyze rabiu --set C_HV", "write NAME=VALUE"),
        ("analyze rabiu --set C_HV=0,1", "write 0.1"),
        ("analyze rabiu --set theta=2", "--set: theta is 2, outside its domain"),
        ("simulate rabiu --until -1", "--until: cannot use '-1'"),
        ("simulate rabiu --until nan", "--until: cannot use 'nan'"),
        ("simulate rabiu --every 0", "--every: cannot use '0'"),
        ("simulate rabiu --until 1e9 --every 1", "over the limit"),
        ("simulate rabiu --sweep mu_V=0.1,-1", "--sweep: mu_V is -1"),
        ("simulate rabiu --plot a.docx", ".png, .svg, .pdf"),
        ("simulate rabiu --out no/a.csv", "a folder that exists"),
        ("simulate m.yaml --out m.yaml", "is the model file"),
    ],
)
def test_bad_input_exits_with_2_and_a_fix(cli, tmp_path, command, message):
    (tmp_path / "m.yaml").write_text(SIR)
    status, out, err = cli(command)
    assert (status, out) == (2, "") and message in err and "Traceback" not in err


def test_greek_names_survive_a_console_without_them(tmp_path):
    (tmp_path / "m.yaml").write_text(SIR.replace("beta", "β"), encoding="utf-8")
    command = [sys.executable, "-m", "denguekit", "analyze", str(tmp_path / "m.yaml")]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "R0 = β/gamma" in out.decode()


def test_help_waits_for_no_heavy_library():
    probe = "import sys, denguekit.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert {"flint", "llvmlite", "matplotlib", "numpy", "pandas", "scipy"}.isdisjoint(loaded)
