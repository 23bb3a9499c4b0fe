"""Lay out a round, and batch its subsets into jobs. A batch's files hold all that its job needs but the taxa's data."""

import heapq

import numpy as np

from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Round, lay_out
from cladeweave.io import write_text
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import Batch, PlannedRound, StoredAssignment, save
from cladeweave.pipeline.store import Store, save_array


def run(folder: Folder, threads: int, name: str, recipe: Recipe, most_jobs: int) -> None:
    store, round_, out = Store(folder), Round.named(name), folder.round(name) / "plan"
    earlier = store.plan(Round(round_.number - 1)) if round_.number and round_.number > 1 else None
    layout = lay_out(store.data, store.divided(round_, recipe), round_, recipe, store.model, earlier, threads)

    out.mkdir(parents=True, exist_ok=True)
    write_text(out / "plan.json", layout.plan.to_json(store.data.taxa))
    if layout.parts:
        store.save_parts(round_, layout.parts)
    stand_ins: list[np.ndarray] = []
    subsets = []
    for each in layout.assignments:
        start = each.start.newick(supports=False)
        constraint, newcomers = str(each.constraint or ""), None if each.newcomers is None else each.newcomers.tolist()
        subsets.append(
            StoredAssignment(
                each.number, each.taxa.tolist(), list(each.stand_ins), len(stand_ins), start, constraint, newcomers
            )
        )
        stand_ins += each.stand_ins.values()
    if stand_ins:
        save_array(out / "stand_ins.npy", np.array(stand_ins))
    batches = _batched(subsets, most_jobs)
    for number, batch in enumerate(batches):
        save(out / f"batch-{number}.json", Batch(layout.request, len(subsets), batch))
    cells = [[len(subset.taxa) * store.facts.width for subset in batch] for batch in batches]
    save(out / "round.json", PlannedRound(layout.request, recipe.subset_size(store.data), cells))


def _batched(subsets: list[StoredAssignment], most_jobs: int) -> list[list[StoredAssignment]]:
    """Deal the subsets, largest first, each to the batch that has the least so far."""
    batches: list[list[StoredAssignment]] = [[] for _ in range(min(most_jobs, len(subsets)))]
    loads = [(0, number) for number in range(len(batches))]
    for subset in sorted(subsets, key=lambda each: -len(each.taxa)):
        load, number = loads[0]
        batches[number].append(subset)
        heapq.heapreplace(loads, (load + len(subset.taxa), number))
    return batches
