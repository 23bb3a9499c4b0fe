"""`-o` is checked before the work, and never destroys an input."""

import pytest
from helpers import cladeweave

TREES = "((A,B),(C,D));\n((A,C),(B,D));\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *((f"{name} in.nwk -o ./in.nwk", "named twice") for name in ("supertree", "consensus", "compare", "score")),
        *((f"{name} in.nwk -o in.nwk", "named twice") for name in ("complete", "decompose", "nj", "show")),
        ("supertree in.nwk --method bcd --all-trees out.nwk -o out.nwk", "named twice"),
        ("supertree in.nwk --method bcd --all-trees in.nwk", "named twice"),
        ("supertree absent.nwk -o no/out.nwk", "no/out.nwk: cannot be written: its folder does not exist"),
        ("nj absent.fasta -o .", "it is a folder"),
    ],
)
def test_a_mistaken_output(arguments, message, tmp_path):
    (tmp_path / "in.nwk").write_text(TREES)
    done = cladeweave(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"in.nwk": TREES}
