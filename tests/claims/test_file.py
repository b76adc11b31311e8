"""Reading claims files, and the command."""

import json
from types import SimpleNamespace
from typing import get_args

import pytest

import denguekit as dk
from claiming import judged, rerun
from denguekit.claims.file.kinds import KINDS, ClaimKind
from denguekit.claims.judges.dispatch import judge_kind, judge_statement
from denguekit.cli import main
from denguekit.present.document import Lines
from denguekit.present.report.sections import additions
from support import SIR


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("{id: a}", "nothing to check; give it one of r0"),
        ("{r0: 1, statement: endemic exists}", "has r0 and statement"),
        ("{ro: 3}", "unknown key 'ro'"),
        ("just words", "a claim is 'just words'"),
        ("{r0: 3, at: endemic}", "r0 takes no 'at:'"),
        ("{r0: (beta}", "never closed"),
        ("{r0: 3, preset: wet}", "no preset 'wet'"),
        ("{r0: 3, set: {betta: 1}}", "write 'beta'"),
        ("{r0: 3, convention: square}", "choose from generation, host-to-host"),
        ("{r0: [2, 1]}", "write [low, high]"),
        ("{statement: endemic is nice}", "is not one that can be checked"),
        ("{statement: endemic exists when R0 > 1}", "under 'when:'"),
        ("{statement: endemic exists, when: R0}", "not a condition"),
        ("{statement: endemic exists, when: betta > 1}", "write 'beta'"),
        ("{statement: endemic exists, when: S > 1}", "depends on the state"),
        ("{equilibrium: {X: 1}}", "unknown name 'X'"),
        ("{equilibrium: {beta: 1}}", "does not depend on the state"),
        ("{equilibrium: 3}", "write {name: value}"),
        ("{jacobian: {S: {N: 1}}}", "'N' is not a compartment"),
        ("{threshold: {S: 1}}", "'S' is not a parameter"),
        ("{lyapunov: I}", "add 'at: disease-free' or 'at: endemic'"),
        ("{peak: {time: 3}}", "lacks 'of:'"),
        ("{peak: {of: I, time: 3, until: 0}}", "until is 0"),
        ("{state: {S: 3}}", "has no time"),
        ("{scheme: {method: heun, is: stable}}", "choose from euler"),
        ("{r0: 3, model: lost.yaml}", "no such file"),
    ],
)
def test_a_mistake_is_named_at_its_line(tmp_path, claim, words):
    with pytest.raises(dk.InputError) as caught:
        judged(tmp_path, SIR, "{r0: 3}", claim)
    assert "claims.yaml:5: " in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("format: 2", "format 2"),
        ("definitions: {a: b, b: a}", "cycle"),
        ("definitions: {beta: 1}", "a parameter or compartment of the model"),
        ("compartments: {S: 1}", "this is a model file"),
    ],
)
def test_a_mistake_in_the_head(tmp_path, head, words):
    with pytest.raises(dk.InputError, match=f"claims.yaml:[12]: .*{words}"):
        judged(tmp_path, SIR, "{r0: 3}", head=head)


def test_every_mistake_is_listed_at_once(tmp_path):
    with pytest.raises(dk.InputError) as caught:
        judged(tmp_path, SIR, "{id: a, r0: 3}", "{id: a, r0: 3}", "{r0: 3 +}")
    assert len(str(caught.value).splitlines()) == 2


@pytest.mark.parametrize("matrix", ["[[1, 2], [3, 4]]", "{S: [1, 2]}"])
def test_a_matrix_for_a_jacobian_is_one_mistake(tmp_path, matrix):
    with pytest.raises(dk.InputError, match="is a list; write") as caught:
        judged(tmp_path, SIR, f"{{jacobian: {matrix}}}")
    assert len(str(caught.value).splitlines()) == 1


def test_a_report_defines_the_shorthand_that_its_claims_use(tmp_path):
    judged(tmp_path, SIR, "{r0: K}", head="definitions: {K: beta/k1, k1: gamma}")
    study = SimpleNamespace(claims=dk.check(tmp_path / "claims.yaml"))
    assert Lines(["K = beta/k1", "k1 = gamma"]) in list(additions.claims(study))


def test_a_model_may_be_written_as_it_was_printed(tmp_path, capsys):
    head = """\
        models:
          halved:
            based_on: model.yaml
            definitions: {N: 2*(S + I + R)}
          whole:
            compartments: {S: 1, I: 0.1}
            parameters: {beta: 2}
            equations: {S: I - beta*S*I, I: beta*S*I - I}
            infected: [I]
        """
    claims = ("{r0: 3.0}", "{r0: 1.5, model: halved}", "{r0: beta, model: whole}")
    found = judged(tmp_path, SIR, *claims, head=head)
    assert [claim.verdict for claim in found] == ["holds", "holds", "fails"]
    status, output = rerun(found[2], capsys)
    assert status == 1
    assert "R0 is 2.2, and the formula gives 2." in output


def test_settings_apply_from_the_file_then_the_claim_then_the_caller(tmp_path):
    claims = ("{r0: 5.0}", "{r0: 7.0, set: {beta: 0.7}}")
    found = judged(tmp_path, SIR, *claims, head="set: {beta: 0.5}")
    assert [claim.verdict for claim in found] == ["holds", "holds"]
    (found,) = judged(tmp_path, SIR, *claims, only="2", set={"gamma": 0.7})
    assert "R0 is 1," in found.reason


@pytest.mark.parametrize(("only", "status"), [("figure-1", 0), ("r0-formula", 1), ("figure-9", 2)])
def test_exit_status_and_json(capsys, only, status):
    with pytest.raises(SystemExit) as stop:
        main(["check", "rabiu", "--only", only, "--json"])
    assert (stop.value.code or 0) == status
    if status < 2:
        (claim,) = json.loads(capsys.readouterr().out)["claims"]
        assert {"id", "verdict", "reason", "witness"} <= claim.keys()


def test_the_result_shows_itself_and_text_stays_text(tmp_path):
    judged(tmp_path, SIR, "{id: <b>, about: <script>, r0: 9}", "{r0: 3}")
    result = dk.check(tmp_path / "claims.yaml")
    assert list(result.to_frame()["verdict"]) == ["fails", "holds"]
    assert "Of 2 claims, 1 fails, 1 holds." in str(result)
    assert "<script>" not in result._repr_html_()


@pytest.mark.parametrize("dispatch", [judge_kind, judge_statement])
def test_a_kind_without_a_judge_gets_no_verdict(dispatch):
    with pytest.raises(AssertionError, match="unreachable"):
        dispatch(None, object())


def test_each_kind_has_its_own_key():
    assert set(KINDS.values()) == set(get_args(ClaimKind))


@pytest.mark.parametrize(
    ("claim", "code"),
    [
        ("{id: a}", "missing"),
        ("{r0: 3, at: endemic}", "conflict"),
        ("{r0: (beta}", "syntax"),
        ("{equilibrium: {X: 1}}", "unknown-name"),
        ("{statement: endemic is nice}", "unsupported"),
    ],
)
def test_a_mistake_has_a_code(tmp_path, claim, code):
    with pytest.raises(dk.InputError) as caught:
        judged(tmp_path, SIR, claim)
    assert [problem.code for problem in caught.value.problems] == [code]


def test_setting_a_name_with_indices_fixes_all_its_strata(tmp_path):
    (tmp_path / "claims.yaml").write_text("""
model:
  indices: {p: [a, b]}
  compartments: {"S[p]": 100, "I[p]": 1}
  parameters: {"beta[p]": 0.3, g: 0.1}
  flows:
    - S[p] -> I[p]: beta[p]*S[p]*I[p]/100
    - I[p] -> S[p]: g*I[p]
  infected: [I]
claims:
  - {set: {beta: 0.05, g: 0.1}, inequality: R0 < 1}
""")
    assert dk.check(tmp_path / "claims.yaml").claims[0].verdict == "holds"
