"""Adding sequences to a tree, and searching under a constraint, each beside a fresh run without."""

from dataclasses import replace
from functools import partial

import numpy as np
from data_sets import GROUPS, data_set
from measure import cpu_timed, error, run_chosen

from cladeweave import Alignment, Tree, estimate_tree, read_alignment, read_tree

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


def fragments() -> None:
    data = data_set("fragments")
    alignment, truth = read_alignment(data.alignment), read_tree(data.true_tree)
    longest_first = np.argsort([row.tobytes().count(b"-") for row in alignment.rows], kind="stable")
    added = grown(alignment, longest_first, [500, 1000])
    print(f"fragments: fresh {error(truth, search(alignment).tree):.2f}, added {error(truth, added):.2f}")


def large() -> None:
    """With the `fast` preset and its supports."""
    data = data_set("yule51000")
    alignment, truth, fast = (
        read_alignment(data.alignment),
        read_tree(data.true_tree),
        partial(estimate_tree, preset="fast"),
    )
    old = np.sort(np.random.default_rng(1).permutation(51_000)[:50_000])
    first, fresh = cpu_timed(lambda: fast(rows_of(alignment, old), threads=1))
    second, adding = cpu_timed(lambda: fast(alignment, add_to=first.tree, threads=1))
    print(f"50,000: {fresh:.0f} CPU s, error {error(truth, first.tree):.2f}", end="; ")
    print(f"adding 1,000: {adding:.0f} CPU s, error {error(truth, second.tree):.2f}")


if __name__ == "__main__":
    run_chosen(__doc__, accuracy, fragments, large)
