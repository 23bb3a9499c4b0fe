"""Lengths and supports for the final topology."""

from cladeweave.dactal.finish import polish
from cladeweave.dactal.recipe import Recipe
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, recipe: Recipe) -> None:
    store = Store(folder)
    store.save_polished(polish(store.data, store.after(store.rounds()[-1]), recipe, store.model, threads))
