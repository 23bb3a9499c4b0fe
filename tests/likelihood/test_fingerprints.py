import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cladeweave.alphabets import GAP
from cladeweave.likelihood import patterns


@given(st.integers(0, 2**32), st.booleans())
def test_few_letters_get_the_fingerprints_that_many_do(seed, merges_lone):
    rows = np.random.default_rng(seed).choice(np.array([*b"AC", GAP, GAP], np.uint8), (4, 60))
    few = patterns._fingerprints(rows, merges_lone=merges_lone)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patterns, "_FEW_LETTERS", 0)
        assert (patterns._fingerprints(rows, merges_lone=merges_lone) == few).all()
    assert merges_lone or len(np.unique(few)) == np.unique(rows, axis=1).shape[1]
