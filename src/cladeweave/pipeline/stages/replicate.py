"""One bootstrap replicate."""

from cladeweave.dactal.bootstrap import replicate_tree
from cladeweave.dactal.recipe import Recipe
from cladeweave.estimators import Estimator
from cladeweave.io import write_trees
from cladeweave.pipeline.folder import Event, Folder
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, number: int, of: int, starter: Estimator, recipe: Recipe) -> None:
    store = Store(folder)
    announce(folder, Event("batch", "replicates", of=of))
    write_trees(replicate_tree(store.data, number, starter, recipe, store.model), folder.replicate(number))
    announce(folder, Event("subset", "replicates", number=number))
