"""Search the top of the tree, before it is divided."""

from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Round
from cladeweave.dactal.skeleton import improve_skeleton
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, name: str, recipe: Recipe) -> None:
    store, round_ = Store(folder), Round.named(name)
    tree = improve_skeleton(store.data, store.before(round_).tree, round_, recipe, store.model, threads)
    store.save_tree(tree, folder.round(name) / "skeleton")
