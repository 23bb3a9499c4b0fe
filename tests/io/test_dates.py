"""Dates as people and spreadsheets write them."""

import datetime

import numpy as np
import pytest

from cladeweave import CladeweaveError
from cladeweave.io.calendar import as_day, described, spans_of
from cladeweave.io.dates import read_dates
from cladeweave.tree import Taxa

DAY, JUNE, YEAR = "2016-06-13", "between 2016-06-01 and 2016-06-30", "between 2016-01-01 and 2016-12-31"
SPELLINGS = {
    DAY: "2016-06-13; 2016/6/13; 2016.06.13; 20160613; 2016-06-13 00:00:00; 2016-06-13T10:30:00Z; 13/06/2016; "
    "6/13/2016; 13.06.2016; 13-Jun-2016; 13-Jun-16; June 13, 2016; 13th June 2016; 2016-Jun-13; 42534; 42534.5; "
    "2016.449; 2016,449; '2016-06-13; 6/13/2016 12:00:00 AM; Monday, June 13, 2016; 6/13/16",
    JUNE: "2016-06; 2016-06-XX; 2016-06-00; 06/2016; Jun-2016; Jun-16; 06//2016; 2016-06-01/2016-06-30",
    YEAR: "2016; 2016-XX-XX; 2016-xx; //2016; [2016.0:2017.0]; b(2016.0,2017.0); 2016-01 to 2016-12",
    "between 2015-01-01 and 2016-12-31": "2015-2016; 2015/2016; 2015..2016; 2015–2016",
    "between 2010-01-01 and 2019-12-31": "201X-XX-XX",
    "-350": "-350",
}


@pytest.mark.parametrize(("text", "meaning"), [(t, key) for key, texts in SPELLINGS.items() for t in texts.split("; ")])
def test_spellings(text, meaning):
    assert described(spans_of([text], "file")[0]) == meaning


def test_every_day_comes_back():
    days = [str(datetime.date(2019, 12, 25) + datetime.timedelta(number)) for number in range(400)]
    assert [as_day(span.middle) for span in spans_of(days, "file")] == days


def test_missing_dates():
    assert spans_of(["", "NA", "?", "unknown", "XXXX-XX-XX", "not collected", "#N/A"], "file") == [None] * 7


@pytest.mark.parametrize(
    "text", ["2016-13-01", "2015-02-29", "13/2020", "soon", "13-Jun", "2017/2015", "123456", "32/1/2020"]
)
def test_what_is_no_date_is_named(text):
    with pytest.raises(CladeweaveError, match=f"file: '{text}', the date of 'B', cannot be read"):
        spans_of(["2020", text], "file", owner="AB".__getitem__)


def test_ages_are_not_taken_for_a_spreadsheets_days():
    with pytest.raises(CladeweaveError, match="If these are ages"):
        spans_of(["0", "5200", "41000"], "file")


def test_day_and_month_are_never_guessed():
    with pytest.raises(CladeweaveError, match=r"'03/04/2020' could be 2020-04-03 or 2020-03-04.*--date-order"):
        spans_of(["05/05/2020", "03/04/2020", "2020-12-25"], "file")
    with pytest.raises(CladeweaveError, match="no one order"):
        spans_of(["25/03/2020", "03/25/2020"], "file")
    with pytest.raises(CladeweaveError, match="no date in the order mdy"):
        spans_of(["25/03/2020"], "file", "mdy")
    with pytest.raises(CladeweaveError, match="could be"):
        spans_of(["13/06/16"], "file")
    assert as_day(spans_of(["03/04/2020", "25/03/2020"], "file")[0].middle) == "2020-04-03"
    assert as_day(spans_of(["03/04/2020"], "file", "mdy")[0].middle) == "2020-03-04"


TAXA = Taxa(["A", "B", "C"])


@pytest.mark.parametrize(
    "table",
    [
        "strain\tdate_submitted\tcollection_date\nA\t2022-01-01\t2016-06-13\nB\t2022-01-01\t2017-01-02\nC\t2022-01-02\t\n",
        "Samples\n\nid;Datum;Ort\nA;13.06.2016;Kiel\nB;02.01.2017;Ulm\nC;;Hof\n",
        "3\nA 2016-06-13\nB 2017-01-02\nC NA\n",
        "#name,when,age\nB,2017-01-02,40\nA,2016-06-13,33\nZ,nonsense,1\n",
        "name,year,month,day\nA,2016,6,13\nB,2017,1,2\nC,NA,NA,NA\n",
    ],
)
def test_tables(table, tmp_path, caplog):
    (tmp_path / "table").write_text(table)
    dates = read_dates(tmp_path / "table", TAXA)
    assert [as_day(each) for each in dates.middle] == [DAY, "2017-01-02", ""] and "no date for 'C'" in caplog.text


def test_two_columns_of_dates_need_a_choice(tmp_path):
    (tmp_path / "table").write_text("name,onset date,death date\nA,2016,2017\nB,2018,2019\n")
    with pytest.raises(CladeweaveError, match="--date-column"):
        read_dates(tmp_path / "table", TAXA)
    assert read_dates(tmp_path / "table", TAXA, "Death date").earliest[0] == 2017


@pytest.mark.parametrize(
    "pattern",
    ["hCoV/2019/{n}|EPI_2020{n}|{day}|Peru", "virus_{n}_{day}", "x{n}@{year:.4f}", "A/Ulm/2001/2016|{day}|{n}"],
)
def test_names(pattern):
    days = [("2016-06-13", 2016.4495), ("2017-01-02", 2017.0041)]
    names = [pattern.format(n=n, day=day, year=year) for n, (day, year) in enumerate(days)]
    assert [as_day(each) for each in read_dates("names", Taxa(names)).middle] == [day for day, _ in days]


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["t1", "t2", "MN2010"], "no date was found"), (["a|2020-01-05|2021-03-04", "b|2020-02-01|2021-03-04"], "either")],
)
def test_names_without_one_plain_date_are_refused(names, cause):
    with pytest.raises(CladeweaveError, match=cause):
        read_dates("names", Taxa(names))


def test_a_dict_of_python_values():
    dates = read_dates({"A": datetime.date(2016, 6, 13), "B": (2015.5, 2016.5), "C": np.nan}, TAXA)
    assert as_day(dates.middle[0]) == DAY and dates.latest[1] == 2016.5 and not dates.is_known[2]
