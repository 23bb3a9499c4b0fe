import subprocess
import sys

import numpy as np
import pytest

from cladeweave.figures.scales import best_scale, scale_of


def labels_of(values, title="x"):
    scale = scale_of(title, values)
    assert len(set(scale.colours)) == len(scale.labels) == len(set(scale.classes.tolist()))
    return [scale.labels[place] for place in scale.classes]


def test_na_is_a_category_and_no_number():
    assert labels_of(["NA", "EU", "", "?"]) == ["NA", "EU", "No value", "No value"]
    assert labels_of(["NA", "10", "9"]) == ["No value", "10", "9"]
    assert scale_of("x", ["NA", "10", "9"]).labels == ("9", "10", "No value")
    assert labels_of(["NA", "2001", "2003"]) == ["No value", "2001", "2003"]


def test_the_commonest_categories_get_colours_in_natural_order():
    values = [f"clade {n}" for n in range(1, 21) for _ in range(30 - n)] + [""]
    scale = scale_of("clade", values)
    assert scale.labels == (*(f"clade {n}" for n in range(1, 13)), "Other values", "No value")
    assert scale_of("clade", values[::-1]).colours == scale.colours


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["2.3.4", "2.3.2", "1.1.2"], "category"),
        (["20-29", "30-39"], "category"),
        (["0.2001", "0.1999"], "number"),
        (["1,5", "2,25"], "number"),
        (["1991-XX-XX", "2004", "2010-03-02"], "date"),
        (["13-Jun-2016", "Jan-2015"], "date"),
        (["2015.3", "2014.4"], "date"),
        ([], "category"),
        (["", ""], "category"),
    ],
)
def test_kinds(values, kind):
    assert scale_of("x", values).kind == kind


def test_numbers_get_round_ranges():
    assert scale_of("age", [str(n) for n in range(3, 58)]).labels[::5] == ("0 to 9", "50 to 59")
    assert labels_of([f"{n / 100}" for n in range(61)])[29:31] == ["0.2 to 0.3", "0.3 to 0.4"]
    assert labels_of([*map(str, range(100)), "99999"])[-1] == "80 or more"
    assert labels_of([f"{value:.4g}" for value in np.logspace(0.1, 5.9, 50)])[0] == "1 to 10"


def test_dates_get_ranges_of_the_calendar():
    assert labels_of(["1991-XX-XX", "2004", "2010-03-02"]) == ["1990 to 1994", "2000 to 2004", "2010 to 2014"]
    months = [f"2020-{month:02}-01" for month in range(1, 13)]
    assert labels_of([*months, "2020"])[1::11] == ["Jan to Feb 2020", "Date too vague"]
    assert labels_of([f"2020-03-{day:02}" for day in range(2, 30)])[0] == "2 Mar to 8 Mar 2020"
    assert labels_of(["1100/2900"], "date") == ["Date too vague"]


def test_the_best_column_is_no_dull_one():
    columns = {"id": list("abcd"), "virus": ["zika"] * 4, "age": list("1234"), "host": list("xxyy")}
    scales = [scale_of(*column) for column in columns.items()]
    assert [scale.is_dull for scale in scales] == [True, True, False, False]
    assert [best_scale(scales[:count]) for count in (2, 3, 4)] == [None, scales[2], scales[3]]


def test_scales_need_no_matplotlib():
    code = "import sys, cladeweave.figures.scales; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_labels_that_look_like_numbers_stay_apart():
    for values in (["1.1", "1.10", "1.2", "2"], ["7", "07", "12"]):
        assert labels_of(values) == values
    assert labels_of(["4.10", "4.2"], "Sub-lineage") == ["4.10", "4.2"]
    assert labels_of(["2", "2.0", "2.50"]) == ["2", "2", "2.5"]


def test_a_value_beyond_a_limit_has_its_end_of_the_scale():
    values = ["40", ">640", "<10", "", "160", "<5"]
    assert scale_of("titre", values).labels == ("<5", "<10", "40", "160", ">640", "No value")
    assert labels_of(values) == [*values[:3], "No value", *values[4:]]
    assert scale_of("titre", values).kind == "number" and scale_of("x", ["<b>", "1"]).kind == "category"
