"""Adding sequences to a tree, and searching under a constraint, each beside a fresh run without."""

from dataclasses import replace
from functools import partial

import numpy as np
from data_sets import GROUPS, data_set
from measure import RESULTS, cpu_timed, error, run_chosen
from scale import run

from cladeweave import Alignment, Tree, estimate_tree, read_alignment, read_tree
from cladeweave.alphabets import GAP

search = partial(estimate_tree, threads=1, support="none")


def rows_of(alignment: Alignment, rows: np.ndarray) -> Alignment:
    return replace(alignment, names=tuple(alignment.names[row] for row in rows), rows=alignment.rows[rows])


def grown(alignment: Alignment, order: np.ndarray, sizes: list[int]) -> Tree:
    """The tree of the first so many rows, to which the next are added in steps."""
    tree = None
    for size in sizes:
        tree = search(rows_of(alignment, np.sort(order[:size])), add_to=tree).tree
    return tree


def accuracy() -> None:
    print("data\tfresh\ta tenth added\tfive steps from half\thalf constrained\tseconds fresh, constrained")
    for name in (*GROUPS["1000M1"], GROUPS["1000M4"][0]):
        data, random = data_set(name), np.random.default_rng(1)
        alignment, truth = read_alignment(data.alignment), read_tree(data.true_tree).unrooted()
        order, constraint = random.permutation(1000), truth.contract(random.random(len(truth.parent)) < 0.5)
        trees = [grown(alignment, order, [900, 1000]), grown(alignment, order, list(range(500, 1001, 100)))]
        (fresh, free), (bound, held) = (cpu_timed(partial(search, alignment, constraint=c)) for c in (None, constraint))
        errors = [f"{error(truth, tree):.2f}" for tree in (fresh.tree, *trees, bound.tree)]
        print(name, *errors, f"{free:.1f}, {held:.1f}", sep="\t")


def with_fragments(alignment: Alignment) -> Alignment:
    """Half of the rows are cut down to about 250 letters, as in the public set."""
    random, rows = np.random.default_rng(1), alignment.rows.copy()
    for row in random.permutation(len(rows))[: len(rows) // 2]:
        letters = np.flatnonzero(rows[row] != GAP)
        count = int(np.clip(random.normal(250, 60), 50, len(letters)))
        first = random.integers(len(letters) - count + 1)
        rows[row, : letters[first]] = rows[row, letters[first + count - 1] + 1 :] = GAP
    return replace(alignment, rows=rows)


def fragments() -> None:
    print("data\tfresh\tthe fragments added")
    for name in ("fragments", *GROUPS["1000M1"][1:], *GROUPS["1000M4"]):
        data = data_set(name)
        alignment, truth = read_alignment(data.alignment), read_tree(data.true_tree)
        alignment = alignment if name == "fragments" else with_fragments(alignment)
        added = grown(alignment, np.argsort((alignment.rows == GAP).sum(axis=1), kind="stable"), [500, 1000])
        print(name, *(f"{error(truth, tree):.2f}" for tree in (search(alignment).tree, added)), sep="\t")


def old_rows(alignment: Alignment) -> Alignment:
    return rows_of(alignment, np.sort(np.random.default_rng(1).permutation(51_000)[:50_000]))


def large() -> None:
    """Adding 1,000 to 50,000, right after a fresh run on all of them."""
    data = data_set("yule51000")
    alignment, truth = read_alignment(data.alignment), read_tree(data.true_tree)
    backbone = estimate_tree(old_rows(alignment)).tree
    estimate_tree(alignment, add_to=backbone, keep_supports=True)  # so that no timed run compiles
    print("options\terror, CPU seconds: fresh\tadded\tadded with the old supports")
    for options in ({"preset": "fast"}, {"support": "none"}, {}):
        ways = [{}, {"add_to": backbone}] + [{"add_to": backbone, "keep_supports": True}] * (not options)
        runs = [cpu_timed(partial(estimate_tree, alignment, threads=1, **options, **way)) for way in ways]
        print(options, *(f"{error(truth, found.tree):.2f}, {seconds:.1f}" for found, seconds in runs), sep="\t")


def commands() -> None:
    """The same by `cladeweave run`, which also reads the files, starts Snakemake and writes the report."""
    data, here = data_set("yule51000"), RESULTS / "growing"
    here.mkdir(parents=True, exist_ok=True)
    (here / "old.fasta").write_text(old_rows(read_alignment(data.alignment)).fasta())
    run(here / "old.fasta", here / "old")
    adding = ["--add-to", str(here / "old" / "tree.nwk")]
    for options in (["--preset", "fast"], ["--preset", "fast", *adding], [], [*adding, "--keep-supports"]):
        print(*options, run(data.alignment, here / "all", *options))


if __name__ == "__main__":
    run_chosen(__doc__, accuracy, fragments, large, commands)
