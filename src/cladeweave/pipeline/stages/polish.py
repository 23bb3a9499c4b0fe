"""Lengths and supports for the final topology."""

from cladeweave.dactal.finish import polish
from cladeweave.dactal.recipe import Recipe
from cladeweave.io import write_trees
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, recipe: Recipe) -> None:
    store = Store(folder)
    last = store.tree(folder.round(store.rounds()[-1].round))
    tree, fit = polish(store.data, last, recipe, store.model, threads)
    save(folder.polished / "fit.json", fit)
    write_trees(tree, folder.polished / "tree.nwk")
