"""Lay out a round, and batch its subsets into jobs. A batch's files hold all that its job needs but the taxa's data."""

import numpy as np

from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Round, lay_out
from cladeweave.io import write_text
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import Batch, PlannedRound, StoredAssignment, save
from cladeweave.pipeline.resources import balanced_batches
from cladeweave.pipeline.store import Store, save_rows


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
        start = each.start.newick(supports=layout.request.support == "sampled")
        constraint, newcomers = str(each.constraint or ""), None if each.newcomers is None else each.newcomers.tolist()
        subsets.append(
            StoredAssignment(
                each.number, each.taxa.tolist(), list(each.stand_ins), len(stand_ins), start, constraint, newcomers
            )
        )
        stand_ins += each.stand_ins.values()
    if stand_ins:
        save_rows(out / "stand_ins.npy", stand_ins)
    batches = balanced_batches(subsets, lambda subset: len(subset.taxa), min(most_jobs, len(subsets)))
    for number, batch in enumerate(batches):
        save(out / f"batch-{number}.json", Batch(layout.request, len(subsets), batch))
    cells = [[len(subset.taxa) * store.facts.width for subset in batch] for batch in batches]
    save(out / "round.json", PlannedRound(layout.request, recipe.subset_size(store.data), cells))
