"""One model in the spellings of IQ-TREE, RAxML-NG and RAxML."""

import pytest

from cladeweave.models import parse_model
from cladeweave.models.spelling import in_iqtrees_spelling, in_raxml_ngs_spelling

# RAxML-NG's names, for equal and for unequal frequencies, and which printed rate AC, AG, AT, CG, CT and GT have.
RAXML_NG = {
    ("JC", "F81"): "000000",
    ("K80", "HKY"): "010010",
    ("TN93ef", "TN93"): "010020",
    ("K81", "K81uf"): "012210",
    ("TPM2", "TPM2uf"): "010212",
    ("TPM3", "TPM3uf"): "012012",
    ("TIM1", "TIM1uf"): "012230",
    ("TIM2", "TIM2uf"): "010232",
    ("TIM3", "TIM3uf"): "012032",
    ("TVMef", "TVM"): "012314",
    ("SYM", "GTR"): "012345",
}


@pytest.mark.parametrize("pair", list(RAXML_NG)[1:])
@pytest.mark.parametrize("is_equal", [True, False])
def test_every_matrix_as_raxml_ng_prints_it_and_back(pair, is_equal):
    places = list(map(int, RAXML_NG[pair]))
    printed, name = [2, 3, 5, 7, 11, 13][: max(places) + 1], pair[not is_equal]
    frequencies = "" if is_equal else "+FU{0.1/0.2/0.3/0.4}"
    model = parse_model(f"{name}{{{'/'.join(map(str, printed))}}}{frequencies}+IU{{0.1}}+G4m{{0.5}}")
    assert model.rates == pytest.approx([printed[place] / printed[places[-1]] for place in places])
    assert model.frequencies == pytest.approx([0.25] * 4 if is_equal else [0.1, 0.2, 0.3, 0.4]) and model.free == ()
    again = in_raxml_ngs_spelling(str(model))
    assert again.startswith(f"{name}{{") and "," not in again
    assert parse_model(again).generator() == pytest.approx(model.generator(), rel=1e-5)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("TIM+G", "TIM1uf+FC+G"),
        ("TIMe", "TIM1"),
        ("TIM2+F+I+G4", "TIM2uf+FC+I+G4"),
        ("TIM3+FO", "TIM3uf+FO"),
        ("TIM2e+G", "TIM2+G"),
        ("TIM3e", "TIM3"),
        ("GTR+FQ", "GTR+FE"),
        ("K2P", "K80"),
        ("K3P", "K81"),
        ("HKY85{2}+ASC", "HKY{1/2}+FC+ASC_LEWIS"),
        ("K80+F", "HKY+FC"),
        ("LG+I{0.2}+R4", "LG+IU{0.2}+R4"),
        ("GTR+FO+ASC_STAM{1/2/3/4}", "GTR+FO+ASC_STAM{1/2/3/4}"),
    ],
)
def test_what_raxml_ng_is_given(ours, theirs):
    assert in_raxml_ngs_spelling(ours) == theirs


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("HKY{4,2}", "HKY{2}"),
        ("HKY{4/2}", "HKY{0.5}"),
        ("TN93{4,6,2}", "TN{2,3}"),
        ("SYM{1/2/3/4/5/1}", "SYM{1,2,3,4,5}"),
        ("TPM1", "K81"),
        ("TPM1uf+G", "K81u+G"),
        ("TIM1", "TIM"),
        ("TIM2+G4", "TIM2+G4"),
        ("TIM2+G4m", "TIM2e+G4"),
        ("TIM2+FO+G4m", "TIM2+FO+G4"),
        ("TrNef", "TNe"),
        ("TNef", "TNe"),
        ("TIM2ef", "TIM2e"),
        ("TIM3uf", "TIM3"),
        ("K80+F+G", "HKY+F+G"),
        ("TPM2+G", "TPM2+FQ+G"),
        ("GTRGAMMAI", "GTR+I+G"),
        ("PROTGAMMAWAGF", "WAG+F+G"),
    ],
)
def test_what_a_name_means(text, expected):
    assert in_iqtrees_spelling(text) == expected == in_iqtrees_spelling(expected)
    assert parse_model(text).matrix == expected.split("+")[0].split("{")[0]


def test_unequal_frequencies_on_a_matrix_of_equal_ones_get_its_proper_name():
    model = parse_model("K80{2}+F{0.1,0.2,0.3,0.4}")
    assert model.name == str(model) == "HKY{2}+F{0.1,0.2,0.3,0.4}"
