"""The starting tree."""

from functools import partial

from cladeweave.dactal.start import starting_tree
from cladeweave.estimators import Estimator
from cladeweave.io import read_tree
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import save
from cladeweave.pipeline.stages import regions
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, start: Estimator | str, seed: int, size: int, has_regions: bool) -> None:
    """`start` is an estimator, or the path of a tree. If it `has_regions`, jobs have made their trees."""
    given = read_tree(start) if isinstance(start, str) else start
    store, log_file = Store(folder), folder.logs / "start-estimator.log"
    divided = partial(regions.merged, store, size) if has_regions else None
    tree, record = starting_tree(store.data, given, seed, threads, log_file, region_size=size, divided=divided)
    save(folder.start / "start.json", record)
    store.save_tree(tree, folder.start)
