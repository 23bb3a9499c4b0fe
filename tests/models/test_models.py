import numpy as np
import pytest
from helpers import randoms
from hypothesis import given
from hypothesis import strategies as st
from problems import random_model
from reference import likelihood as slow

from cladeweave import CladeweaveError
from cladeweave.alphabets import DNA
from cladeweave.models import UnknownModel, parse_model


@given(randoms, st.sampled_from(["dna", "protein", "binary", "morphology"]))
def test_a_model_is_reversible_has_mean_rate_one_and_reads_back_from_its_text(random, kind):
    model = random_model(random, kind)
    flow = np.array(model.frequencies)[:, None] * model.generator()
    np.testing.assert_allclose(flow, flow.T, atol=1e-12)
    assert -np.trace(flow) == pytest.approx(1)
    np.testing.assert_allclose(model.category_rates(), slow.category_rates(model), rtol=1e-6)
    again = parse_model(str(model), model.alphabet)
    assert again.free == ()
    np.testing.assert_allclose(again.generator(), model.generator(), rtol=1e-4)
    np.testing.assert_allclose(again.category_rates(), model.category_rates(), rtol=1e-4)


@given(randoms)
def test_a_mixture_reads_back_from_its_text(random):
    model = random_model(random, "mixture")
    again = parse_model(str(model)).with_frequencies(np.ones(20))
    assert again.free == ()
    for ours, read in zip(slow.classes(model), slow.classes(again), strict=True):
        assert read[:2] == pytest.approx(ours[:2], rel=1e-4) and read[2].matrix == ours[2].matrix


@pytest.mark.parametrize(
    ("text", "matrix", "free", "counts_frequencies"),
    [
        ("JC69", "JC", (), False),
        ("K2P+G8", "K80", ("rates", "alpha"), False),
        ("hky85+i", "HKY", ("rates", "invariant"), True),
        ("TN93{2,3}+FQ", "TN", (), False),
        ("GTR+F+G4", "GTR", ("rates", "alpha"), True),
        ("GTR{1/2/1/1/2/1}+FU{0.1/0.2/0.3/0.4}+G4{1e+1}", "GTR", (), False),
        ("LG+G", "LG", ("alpha",), False),
        ("Q.INSECT+I+R3", "Q.insect", ("invariant", "classes"), False),
        ("LG+C20", "LG", ("alpha",), False),
        ("C60+F+R4", "Poisson", ("components", "classes"), True),
        ("WAG+FO", "WAG", ("frequencies",), True),
    ],
)
def test_spellings(text, matrix, free, counts_frequencies):
    model = parse_model(text)
    assert (model.matrix, model.free, not model.frequencies) == (matrix, free, counts_frequencies)


@pytest.mark.parametrize(
    ("text", "message", "is_unknown"),
    [
        ("GTRR+G", "Did you mean 'GTR'", True),
        ("GTR+H4", r"no '\+H4'", True),
        ("GTR+R17", "2 to 16 classes", True),
        ("GTR+R2{0.5,1,0.2,2}", "add up to 1", False),
        ("GTR+G+R3", "two models of the rates", False),
        ("GTR+MWOPT", "only a mixture", False),
        ("GTR+", "cannot read", True),
        ("LG+G", "is for proteins, and the alignment holds DNA", False),
        ("HKY{1,2,3}", "takes 1 positive", False),
        ("GTR+F{0.5,0.5,0.5,0.5}", "add up to 1", False),
        ("JC+I{1}", "below 1", False),
        ("JC+G{nan}", "must hold numbers", False),
        ("JC+G+G8", "twice", False),
    ],
)
def test_mistakes(text, message, is_unknown):
    with pytest.raises(CladeweaveError, match=message) as raised:
        parse_model(text, DNA)
    assert isinstance(raised.value, UnknownModel) == is_unknown
