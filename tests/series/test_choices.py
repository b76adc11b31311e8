import pandas as pd
import pytest

import denguekit as dk


def test_an_error_holds_the_choices_that_settle_it():
    weeks = [f"2024-W{n:02}" for n in (1, 2, 3)]
    table = pd.DataFrame(
        {"week": weeks * 2, "town": [*"AAABBB"], "mild": range(6), "severe": range(10, 16)}
    )

    def offered(**reading):
        with pytest.raises(dk.InputError) as caught:
            dk.data(table, **reading)
        ((choice,),) = (problem.choices for problem in caught.value.problems)
        return choice.keyword, choice.column, choice.values

    assert offered() == ("column", None, ("mild", "severe"))
    assert offered(column="severe") == ("where", "town", ("A", "B"))
    assert dk.data(table, column="severe", where={"town": "B"}).cases.tolist() == [13, 14, 15]


def test_dengue_is_offered_first_and_only_what_is_needed_is_asked():
    diseases = ["Cholera", "Dengue Fever", "Severe dengue"]
    table = pd.DataFrame(
        {"week": f"2024-W0{n}", "disease": name, "code": f"A{k}x", "cases": n}
        for k, name in enumerate(diseases)
        for n in (1, 2, 3)
    )
    with pytest.raises(dk.InputError, match=r"where=\{'disease': 'Dengue Fever'\}") as caught:
        dk.data(table)
    assert [choice.column for choice in caught.value.problems[0].choices] == ["disease"]
    with pytest.raises(dk.InputError, match=r"contain it: 'Dengue Fever', 'Severe dengue'$"):
        dk.data(table, where={"disease": "dengue"})
