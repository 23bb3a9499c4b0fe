"""How the tree was searched."""

from cladeweave.estimators import ADAPTERS, ENGINE
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.methods.programs import estimated_subsets, estimator_of
from cladeweave.report.page import joined


def tree_search(run: RunRecord) -> list[str]:
    if run.final_fit.is_sparse:
        sentences = _of_genomes(run)
    elif not estimated_subsets(run.searches):
        sentences = []
    elif run.is_divided:
        sentences = _division(run)
    else:
        sentences = [f"The tree was estimated with {_search(run)}."]
    return [*sentences, *_discarded(run)]


def _of_genomes(run: RunRecord) -> list[str]:
    anneals = run.searches[0].effort != "quick" and not run.settings.add_to
    has_rates = any(model.categories > 1 or model.invariant for model in run.final_fit.models)
    return [
        "Likelihoods were computed from the genomes' differences from their consensus, with approximations for short "
        f"branches{cite('maple')}. Subtrees were moved to likelier places anywhere in the tree (SPR)"
        + (", with simulated annealing" if anneals else "")
        + "."
        + (" The search gave each site one rate." if has_rates else "")
    ]


def _division(run: RunRecord) -> list[str]:
    settings, rounds = run.settings, run.searches
    counts = sorted({len(each.subsets) for each in rounds})
    subsets = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,}–{counts[-1]:,}"
    largest = max(subset.taxa for subset in estimated_subsets(rounds))
    when = "In one round" if len(rounds) == 1 else f"In each of {len(rounds)} rounds"
    cuts = "central branches" if settings.decomposition == "nearest" else "long branches"
    sentences = [
        f"{when} of divide and conquer{cite('dactal', 'exact-rfs2')}, the current tree was cut at {cuts} into "
        f"{subsets} overlapping subsets of at most {largest:,} taxa (overlap p = {settings.overlap})."
    ]
    if rounds[0].skeleton:
        sentences.append("Before the tree was cut, its deepest branches were searched, with whole clades as tips.")
    if settings.ancestors and run.input.kind != "trees":
        given = "partial likelihoods" if settings.recipe.carries_partials else "reconstructed ancestral sequence"
        sentences.append(
            f"Each taxon that a subset borrowed from across a cut was given the {given} of the clade that it stood for."
        )
    sentences.append(f"Subset trees were estimated with {_search(run)}.")
    if shared := dict.fromkeys(what for subset in estimated_subsets(rounds) for what in subset.shared):
        sentences.append(f"All subsets used one estimate of {joined(shared)}, from a sample of the sequences.")
    guided = ", with the current tree deciding among equally good merges" if settings.guided_merge else ""
    sentences.append(f"The subset trees were merged in pairs with Exact-RFS-2{cite('exact-rfs2')}{guided}.")
    if len(rounds) < settings.iterations and rounds[-1].kept:
        cause = "changed no branch" if rounds[-1].changed_edges == 0 else "gained little in likelihood"
        sentences.append(f"Up to {settings.iterations} rounds were allowed; the last {cause}.")
    return sentences


def _discarded(run: RunRecord) -> list[str]:
    last = run.searches[-1]
    instead = "that of the starting tree" if len(run.searches) == 1 else "that of the round before"
    return [] if last.kept else [f"Round {last.round} found no likelier tree, so the topology is {instead}."]


def _search(run: RunRecord) -> str:
    rounds = run.searches
    name, text = estimator_of(run, rounds)
    if not ADAPTERS[name].takes_model:
        return text
    models, is_few = run.final_fit.models, run.input.distinct_taxa <= run.thresholds.few_taxa
    shortcuts = ["one rate"] if not is_few and any(model.categories > 1 for model in models) else []
    if any(model.components and not (is_few and model.is_fused) for model in models):
        shortcuts.append(f"the posterior mean of the mixture's components{cite('site-profiles')}")
    if name == ENGINE and shortcuts:
        text += f" (approximated by {' and '.join(shortcuts)} for each site)"
    climbs = rounds[0].goal == "improve" and "improve" in ADAPTERS[name].goals
    efforts = joined((f"“{effort}”" for effort in dict.fromkeys(each.effort for each in rounds)), "and then")
    origin = "afresh" if not climbs else "from the current tree" if run.is_divided else "from the starting tree"
    text = f"{text}, searching {origin}{' by NNI and SPR' if name == ENGINE else ''} with effort {efforts}"
    if run.regime is not None and run.regime.is_long and name == ENGINE:
        text += f". The search used a calibrated sample of {run.thresholds.sampled_columns:,} of the distinct columns"
    if searches := sum(len(each.behind) for each in rounds):
        under = "" if any(model.components for model in models) else ", without approximating the rates"
        text += f". The search was then repeated {searches} times from perturbed trees{under}"
        text += ", and the resulting trees were recombined wherever that raised the likelihood"
    return text
