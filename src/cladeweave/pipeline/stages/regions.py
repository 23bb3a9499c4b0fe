"""The parsimony trees of a share of the sketch's regions."""

import numpy as np

from cladeweave.dactal import sketch
from cladeweave.dactal.plan import Plan
from cladeweave.pipeline.folder import Event, Folder, read_record, write_record
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.resources import balanced_batches
from cladeweave.pipeline.store import Store
from cladeweave.tree import Tree


def run(folder: Folder, threads: int, size: int, seed: int, batch: int) -> None:
    store, trees = Store(folder), {}
    plan = _plan(store, size)
    sizes = [len(region.own) for region in plan.subsets]
    announce(folder, Event("batch", "regions", of=len(sizes)))
    for number in balanced_batches(range(len(sizes)), sizes.__getitem__, read_record(folder.sketch / "jobs.json"))[
        batch
    ]:
        trees[number] = str(sketch.region_tree(store.data, plan.subsets[number], seed))
        announce(folder, Event("subset", "regions", number=number))
    write_record(folder.sketch / f"trees-{batch}.json", trees)


def merged(store: Store, size: int) -> Tree:
    trees = [store.parse(text) for text in _gathered(store.folder, "trees")]
    return sketch.joined(_plan(store, size), trees, store.tree(store.folder.sketch))


def _plan(store: Store, size: int) -> Plan:
    places = np.concatenate(_gathered(store.folder, "places")).astype(np.int32)
    return sketch.regions(store.data, store.tree(store.folder.sketch), size, places)


def _gathered(folder: Folder, name: str) -> list:
    """What all the jobs of one kind have found, in the order of its numbers."""
    jobs = range(read_record(folder.sketch / "jobs.json"))
    found = {
        int(key): value for job in jobs for key, value in read_record(folder.sketch / f"{name}-{job}.json").items()
    }
    return [found[number] for number in sorted(found)]
