"""Fit the shared model on the starting tree, and score that tree."""

from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import fit_shared_model
from cladeweave.io import write_trees
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import FittedStart, save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, recipe: Recipe) -> None:
    store, log_file = Store(folder), folder.logs / "fit-estimator.log"
    model, start = fit_shared_model(store.data, store.tree(folder.start), recipe, threads, log_file)
    save(folder.fitted / "fitted.json", FittedStart(model, start.log_likelihood))
    write_trees(start.tree, folder.fitted / "tree.nwk")
    store.show_best(start.tree, folder.fitted)
