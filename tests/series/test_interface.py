"""What other code relies on: shared options, coded notices, and the table of date formats."""

import io
import pickle
import re

import pandas as pd
import pytest

import denguekit as dk
from denguekit.core.command_line import as_flag
from denguekit.core.notices import reword
from denguekit.series.dates import formats
from denguekit.series.drivers import as_driver
from denguekit.series.read import as_cases, each_place
from tables import COUNTS, OTHER, SUNDAYS, across, counts_of, lines, outline, read

TWO_COLUMNS = pd.DataFrame({"date": SUNDAYS, "mild": COUNTS, "severe": OTHER})


def test_a_source_is_read_with_the_options_and_a_series_refuses_them():
    series = as_cases(TWO_COLUMNS, column="severe", drop_last=2)
    assert counts_of(series) == OTHER[:-2]
    assert as_cases(series, column=None, cumulative=False) is series
    with pytest.raises(dk.InputError, match="column= cannot be applied") as caught:
        as_cases(series, column="mild")
    assert caught.value.problems[0].code == "conflict"
    with pytest.raises(TypeError, match="'colum'"):
        as_cases(series, colum="mild")


def test_a_driver_prefers_the_column_named_as_its_parameter():
    series = as_driver(TWO_COLUMNS, "severe")
    assert series.values.tolist() == OTHER
    assert series.to_frame()["date"][0] == pd.Timestamp("2023-01-04 12:00")
    assert "12 values between 3 and 52, from 2023-01-01 to 2023-03-25" in str(series)
    assert series.plot().axes[0].lines[0].get_ydata().tolist() == OTHER
    assert as_driver(series, "severe") is series


def test_each_place_takes_the_same_options():
    table = TWO_COLUMNS.melt("date", var_name="town", value_name="cases")
    table.loc[3, "town"] = "MILD"
    name, places = each_place(table, "town", drop_last=1)
    assert (name, places["severe"].location) == ("town", "severe")
    assert {place: counts_of(x) for place, x in places.items()} == {
        "mild": COUNTS[:-1],
        "severe": OTHER[:-1],
    }


def test_notices_keep_their_code_and_their_options_in_a_part(tmp_path):
    series = read(tmp_path, "date,cases\n" + lines("{d},{n}", [5, "", 200, 180, 220, 210, 9]))
    series = pickle.loads(pickle.dumps(series))
    early, late = ({x.code: x for x in series.part(s).notices} for s in (slice(3), slice(2, 7)))
    assert early["missing-periods"].severity == "note"
    assert early["missing-periods"].data["dates"] == ("2023-01-08",)
    assert "late-reports" not in early and "missing-periods" not in late
    assert reword(late["late-reports"], as_flag).endswith("use --drop-last 1")


def test_a_series_made_by_hand_takes_plain_text_and_writes_whole_numbers():
    days = ["2023-01-01", "2023-01-02"]
    series = dk.Cases(
        starts=days, ends=days, cases=[3, None], step="day", title="", notes=["a"], warnings=["b"]
    )
    assert [(x, x.severity) for x in series.notices] == [("b", "warning"), ("a", "note")]
    series.to_csv(file := io.StringIO())
    assert file.getvalue() == "start,end,cases\n2023-01-01,2023-01-01,3\n2023-01-02,2023-01-02,\n"


def test_a_date_format_is_one_function_in_the_table(tmp_path, monkeypatch, request):
    def chinese_date(cell):
        match = re.fullmatch(r"(\d{4})年(\d\d?)月(\d\d?)日", cell.text)
        return formats.DateParts(*map(int, match.groups())) if match else None

    labels = [f"{day.year}年{day.month}月{day.day}日" for day in SUNDAYS]
    assert formats.parse_date(labels[0]) is None
    monkeypatch.setattr(formats, "FORMATS", [*formats.FORMATS, chinese_date])
    formats.parse_date.cache_clear()
    request.addfinalizer(formats.parse_date.cache_clear)
    down = "date,cases\n" + "".join(f"{a},{n}\n" for a, n in zip(labels, COUNTS, strict=True))
    for text in (down, f"{across(labels)}\n{across(COUNTS)}\n"):
        assert outline(read(tmp_path, text)) == ("week", "2023-01-01", COUNTS)
