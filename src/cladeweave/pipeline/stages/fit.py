"""Fit the shared model on the starting tree, and score that tree."""

from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import fit_shared_model
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import FittedStart, save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, recipe: Recipe) -> None:
    store, log_file = Store(folder), folder.logs / "fit-estimator.log"
    model, start = fit_shared_model(store.data, store.tree(folder.start), recipe, threads, log_file)
    save(folder.fitted / "fitted.json", FittedStart(model, start.log_likelihood))
    store.save_tree(start.tree, folder.fitted)
    store.show_best(start.tree, folder.fitted)
