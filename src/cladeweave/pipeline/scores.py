"""Score the starting tree, each round's and the final tree against a reference, all with their identical sequences."""

from cladeweave.compare import agreement
from cladeweave.compare.tables import write_table
from cladeweave.dactal.data import with_copies
from cladeweave.io import read_tree
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.store import Store

_COLUMNS = ("shared_taxa", "rf", "fn_rate", "fp_rate", "f1")


def run(folder: Folder, threads: int, reference: str) -> None:
    store, truth = Store(folder), read_tree(reference)
    # Users' scripts know a round's row by the word of the config's key.
    places = {f"iteration {each.round}": folder.round(each.round) for each in store.rounds() if each.searched}
    places = {"start": folder.start} | places
    trees = {name: with_copies(store.tree(place), store.facts.copies) for name, place in places.items()}
    if (folder.root / "consensus.nwk").exists():
        trees["consensus"] = read_tree(folder.root / "consensus.nwk")
    trees["final"] = read_tree(folder.root / "tree.nwk")
    scores = {name: agreement(truth, tree) for name, tree in trees.items()}
    rows = [{"tree": name, **{column: getattr(score, column) for column in _COLUMNS}} for name, score in scores.items()]
    write_table(rows, folder.root / "scores.tsv")
