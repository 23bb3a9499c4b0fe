"""Merge a round's subset trees, and name the next round."""

from dataclasses import replace

from cladeweave.dactal.merge import merge_round
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Round
from cladeweave.dactal.stopping import next_round
from cladeweave.dactal.subsets import SubsetTree
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import BatchResult, MergedRound, load, save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, name: str, recipe: Recipe) -> None:
    store, round_, here = Store(folder), Round.named(name), folder.round(name)
    planned, before, divided = store.planned(round_), store.before(round_), store.divided(round_, recipe)
    results = [load(here / f"trees-{batch}.json", BatchResult) for batch in range(len(planned.cells))]
    trees = [
        SubsetTree(store.parse(text), record, store.parse(consensus) if consensus else None, confidences)
        for each in results
        for text, record, consensus, confidences in zip(each.trees, each.records, each.consensus, each.confidences)
    ]

    request, plan = planned.request, store.plan(round_)
    after, record = merge_round(store.data, before, divided, request, plan, trees, recipe, store.model, threads)
    following = next_round(request, record, before, after, recipe, store.model.is_huge)

    store.save_current(round_, after)
    store.show_best(after.tree, here)
    save(
        here / "merged.json",
        MergedRound(**vars(replace(record, jobs=len(results))), next=following.name if following else None),
    )
