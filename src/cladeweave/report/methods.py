"""The methods paragraph of a run. It follows the rounds that ran, which the settings only ask for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cladeweave.alphabets import ALPHABETS, DNA, PROTEIN
from cladeweave.dactal.rounds import RoundRecord, SubsetRecord
from cladeweave.estimators import ADAPTERS, ENGINE
from cladeweave.likelihood import SAMPLES
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite, model_papers
from cladeweave.report.page import counted
from cladeweave.report.supports import supports_of
from cladeweave.tree import Tree

_BUILT_IN = {
    "nj": f"neighbour joining{cite('nj')}",
    "parsimony": f"weighted parsimony on a neighbour-joining skeleton{cite('nj')}",
    "astrid": f"Cladeweave's implementation of ASTRID{cite('astrid')}",
    "quartets": f"Cladeweave's maximisation of the quartet score of ASTRAL{cite('quartets')}",
}
_SUPPORTS = {
    "SH-like support": f"SH-like local supports{cite('fasttree')}",
    "aBayes support": f"approximate Bayes (aBayes) values{cite('abayes')}",
    "SH-aLRT support": f"SH-aLRT values{cite('sh-alrt')}",
}
_OTHER_SUPPORTS = {"sampled": "Sampled support", "bootstrap": "Bootstrap support", "transfer": "Transfer support"}
_LONGEST_MODEL = 200  # letters


def run_methods(run: RunRecord, tree: Tree) -> str:
    genes, has_supports = _gene_trees(run), len(supports_of(tree)) > 0
    if run.settings.species_tree:
        run = replace(run, settings=run.settings.for_species(run.settings.input))
    estimation = [] if not _subsets(run.searches) else _division(run) if run.is_divided else _undivided(run)
    return " ".join(
        [
            *_opening(run, genes),
            *_models(run),
            *estimation,
            *_discarded(run),
            *_measurements(run, has_supports),
            *_forced(run),
            _rooting(run.settings.outgroup, tree),
            *_warned(run),
        ]
    )


def _forced(run: RunRecord) -> list[str]:
    settings = run.settings
    is_tested = settings.support in ("sh", "abayes") and run.final_fit.gave_lengths
    if (settings.constraint or settings.keep_backbone) and settings.support != "none" and not is_tested:
        return ["No support was computed for the edges that the given tree forced."]
    return []


def _rooting(outgroup: Sequence[str], tree: Tree) -> str:
    if not outgroup:
        return "The tree is unrooted."
    wanted = set(tree.taxa.require(outgroup).tolist())
    if any(set(tree.taxa_below(child).tolist()) == wanted for child in tree.children(0)):
        return f"The tree was rooted on {joined(outgroup)}."
    return f"The outgroup ({joined(outgroup)}) was not a clade, so the root was put on the nearest edge."


def _warned(run: RunRecord) -> list[str]:
    """So that whoever copies the paragraph meets them."""
    count = sum(message.kind == "warning" for message in run.messages)
    return [f"The run gave {counted(count, 'warning')}, which its report and run.json list."] if count else []


def joined(words: Iterable[object], last: str = "and") -> str:
    *most, final = map(str, words)
    return f"{', '.join(most)} {last} {final}" if most else final


def data_description(run: RunRecord) -> str:
    data = run.input
    if data.kind == "trees":
        return f"{counted(data.genes or 0, 'gene tree')} of {data.taxa:,} species"
    if ALPHABETS[data.kind] not in (DNA, PROTEIN):
        return f"{counted(data.sites or 0, f'{ALPHABETS[data.kind].adjective} character')} of {data.taxa:,} taxa"
    kind = ALPHABETS[data.kind].adjective
    return f"an alignment of {data.taxa:,} {kind} sequences and {counted(data.sites or 0, 'site')}"


def support_name(run: RunRecord) -> str:
    if run.input.kind == "trees":
        return "Local posterior probability"
    if run.settings.support in _OTHER_SUPPORTS:
        return _OTHER_SUPPORTS[run.settings.support]
    if not run.final_fit.gave_lengths and run.rounds[-1].estimator != "iqtree":
        return "SH-like support"
    return "aBayes support" if run.settings.support == "abayes" else "SH-aLRT support"


def program_papers(name: str, version: str = "") -> list[str]:
    if name == "iqtree":
        return [f"iqtree{version[0] if version[:1] in ('1', '3') else 2}"]
    return {"piqtree": ["iqtree3"], "veryfasttree": ["fasttree", "veryfasttree"]}.get(name, [name])


def _opening(run: RunRecord, genes: list[str]) -> list[str]:
    settings, data, start = run.settings, run.input, run.start
    sentences = [
        f"A {'species tree' if data.kind == 'trees' else 'phylogeny'} was estimated from {data_description(run)} "
        f"with Cladeweave {run.versions['cladeweave']} (preset “{settings.preset}”, random seed {run.seed}), run by "
        f"Snakemake {run.versions['snakemake']}{cite('snakemake')}."
    ]
    sentences += genes
    if copies := data.taxa - data.distinct_taxa:
        sentences.append(
            f"Each sequence that repeated another ({copies:,} in all) was set aside, and attached to it at the end "
            "by an edge of length zero."
        )
    if settings.constraint:
        sentences.append("The search was confined to trees that have every bipartition of a given constraint tree.")
    if start.method == "backbone":
        kept = ", whose topology was kept" if settings.keep_backbone else ""
        searched = "their surroundings" if run.rounds[0].estimator == ENGINE else "the subsets that received some"
        return [
            *sentences,
            f"The sequences that it lacked were added by parsimony to a given tree{kept}, and only {searched} were "
            "searched again.",
        ]
    if start.method == "file":
        return [*sentences, "The starting tree was supplied by the user."]
    method = _method(start.method, start.version, start.model, settings.start_args, settings.start_command)
    return [*sentences, f"The starting tree was computed with {method}."]


def _gene_trees(run: RunRecord) -> list[str]:
    settings, weighting, sentences = run.settings, run.weighting, []
    if settings.species_tree:
        model = (
            ""
            if settings.model == "auto"
            else "a model chosen by BIC"
            if settings.model == "select"
            else settings.model
        )
        method = _method(
            settings.estimator,
            "",
            model or "the default model (genes.tsv has each)",
            settings.estimator_args,
            settings.estimator_command,
        )
        sentences.append(
            f"Each gene's tree was estimated from its alignment with {method}, with supports “{settings.support}”."
        )
    if settings.mapping:
        sentences.append("The leaves of the gene trees were assigned to species by a table.")
    if settings.multi_copy:
        sentences.append(
            "Those trees came from gene families, each rooted for the fewest duplications and "
            f"losses{cite('astral-pro')} and cut at its duplications{cite('disco')}."
        )
    used = {run.start.method, run.rounds[0].estimator}
    if weighting and "astrid" in used and weighting.highest:
        sentences.append(f"For ASTRID, each edge of a gene tree counted for its support{cite('weighted-astrid')}.")
    if weighting and "quartets" in used:
        by = joined((["supports"] if weighting.highest else []) + (["edge lengths"] if weighting.length_factor else []))
        sentences.append(f"Quartets were weighted by the gene trees' {by}{cite('weighted-astral')}.")
    return sentences


def _models(run: RunRecord) -> list[str]:
    models, sentences = run.final_fit.models, []
    if run.selections:
        among = "the engine's protein matrices" if run.settings.model == "auto" else "the engine's models"
        taxa = run.selections[0].taxa
        sample = f", cut down to {taxa:,} sequences" if taxa < run.input.distinct_taxa else ""
        what = (
            "A model for each partition" if len(models) > 1 else f"The model, {run.selections[0].candidates[0].name},"
        )
        sentences.append(f"{what} was chosen among {among} by BIC{cite('bic')} on the starting tree{sample}.")
    if run.settings.matrices or run.settings.rate_models:
        limits = [f"the matrices {run.settings.matrices}"] if run.settings.matrices else []
        limits += [f"the rate models {run.settings.rate_models}"] if run.settings.rate_models else []
        sentences.append(f"The choice was limited to {joined(limits)}.")
    if "MERGE" in run.settings.model.upper():
        sentences.append(
            f"Partitions were first merged greedily for as long as that lowered the BIC{cite('merging')}, which left "
            f"{len(models):,}."
        )
    if run.settings.own_states:
        sentences.append("Morphological characters were partitioned by their numbers of states.")
    if any(model.is_ascertained for model in models):
        sentences.append(f"The likelihood was conditioned on every site being variable{cite('ascertainment')}.")
    if any(run.settings.constant_sites):
        sentences.append(
            f"{sum(run.settings.constant_sites):,} constant sites were added to the alignment by their counts."
        )
    return sentences


def _undivided(run: RunRecord) -> list[str]:
    return [
        "All taxa fitted in one subset, so they were not divided and no trees were merged.",
        f"The tree was estimated with {_search(run)}.",
    ]


def _division(run: RunRecord) -> list[str]:
    settings, rounds = run.settings, run.searches
    counts = sorted({len(each.subsets) for each in rounds})
    subsets = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,}–{counts[-1]:,}"
    largest = max(subset.taxa for subset in _subsets(rounds))
    when = "In one round" if len(rounds) == 1 else f"In each of {len(rounds)} rounds"
    cuts = "balanced edges" if settings.decomposition == "nearest" else "long edges"
    sentences = [
        f"{when} of divide and conquer{cite('dactal', 'exact-rfs2')}, the current tree was cut at {cuts} into "
        f"{subsets} overlapping subsets of at most {largest:,} taxa (overlap p = {settings.overlap})."
    ]
    if rounds[0].skeleton:
        sentences.append("Before it was cut, its top was searched with whole clades as tips.")
    if settings.ancestors and run.input.kind != "trees":
        given = "partial likelihoods" if settings.recipe.carries_partials else "reconstructed ancestral sequence"
        sentences.append(
            f"Each taxon that a subset borrowed from across a cut was given the {given} of the clade that it stood for."
        )
    sentences.append(f"Subset trees were estimated with {_search(run)}.")
    if shared := dict.fromkeys(what for subset in _subsets(rounds) for what in subset.shared):
        sentences.append(f"All subsets used one estimate of {joined(shared)}, from a sample of the sequences.")
    guided = ", with the current tree deciding among equally good merges" if settings.guided_merge else ""
    sentences.append(f"The subset trees were merged in pairs with Exact-RFS-2{cite('exact-rfs2')}{guided}.")
    if len(rounds) < settings.iterations and rounds[-1].kept:
        cause = "changed no edge" if rounds[-1].changed_edges == 0 else "gained little in likelihood"
        sentences.append(f"Up to {settings.iterations} rounds were allowed; the last {cause}.")
    return sentences


def _discarded(run: RunRecord) -> list[str]:
    last = run.searches[-1]
    instead = "the starting tree's" if len(run.searches) == 1 else "that of the round before"
    return [] if last.kept else [f"Round {last.round} found no likelier tree, so the topology is {instead}."]


def _subsets(rounds: Sequence[RoundRecord]) -> list[SubsetRecord]:
    return [subset for each in rounds for subset in each.subsets if subset.command]


def _search(run: RunRecord) -> str:
    rounds = run.searches
    name, text = _estimator(run, rounds)
    if not ADAPTERS[name].takes_model:
        return text
    models, is_few = run.final_fit.models, run.input.distinct_taxa <= run.thresholds.few_taxa
    shortcuts = ["one rate"] if not is_few and any(model.categories > 1 for model in models) else []
    if any(model.components and not (is_few and model.is_fused) for model in models):
        shortcuts.append(f"the posterior mean of the mixture's components{cite('site-profiles')}")
    if name == ENGINE and shortcuts:
        text += f", approximated by {' and '.join(shortcuts)} for each site"
    climbs = rounds[0].goal == "improve" and "improve" in ADAPTERS[name].goals
    efforts = joined((f"“{effort}”" for effort in dict.fromkeys(each.effort for each in rounds)), "and then")
    origin = "afresh" if not climbs else "from the current tree" if run.is_divided else "from the starting tree"
    text = f"{text}, searching {origin}{' by NNI and SPR' if name == ENGINE else ''} with effort {efforts}"
    if run.regime is not None and run.regime.is_long and name == ENGINE:
        text += f", on a calibrated sample of {run.thresholds.sampled_columns:,} of the distinct columns"
    if searches := sum(len(each.behind) for each in rounds):
        under = "" if any(model.components for model in models) else " under the model's own rates across sites"
        text += f", and then joining the best parts of {searches} searches from disturbed trees{under}"
    return text


def _estimator(run: RunRecord, rounds: Sequence[RoundRecord]) -> tuple[str, str]:
    """Its name, and its description. Another method stands in for it where every subset has under four taxa."""
    name, subsets = rounds[0].estimator, _subsets(rounds)
    own = [subset for subset in subsets if subset.estimator in (name, "")]
    name, subsets = (name, own) if own else (subsets[0].estimator, subsets)
    model = joined(dict.fromkeys(subset.model for subset in subsets), "and then")
    return name, _method(name, subsets[0].version, model, run.settings.estimator_args, run.settings.estimator_command)


def _method(name: str, version: str, model: str, args: str, command: str) -> str:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if name == "command":
        return f"the command “{command}”"
    text = f"{ADAPTERS[name].title} {version}".strip() + cite(*program_papers(name, version))
    if args:
        text += f", given the options “{args}”,"
    return f"{text} under {model}" if model else text.removesuffix(",")


def _measurements(run: RunRecord, has_supports: bool) -> list[str]:
    if run.input.kind == "trees":
        kind = "weighted" if run.final_fit.is_weighted else "unweighted"
        sentence = (
            "Supports are local posterior probabilities, and the lengths of inner edges are in coalescent units, both "
            f"from the {kind} quartet frequencies of the gene trees{cite('local-posterior')}. Gene concordance "
            f"factors{cite('concordance')} were computed on the same trees."
        )
        return [sentence] if has_supports else []
    fit, last, sentences = run.final_fit, run.rounds[-1], []
    is_programs_fit = bool(fit.programs_model) and fit.log_likelihood is not None
    if not fit.gave_lengths:
        sentences += ["Edge lengths come from the subset trees."] if run.is_divided and not is_programs_fit else []
        sentences += [_measuring_round(run, last, has_supports)] if last.subsets and not last.searched else []
    if is_programs_fit:
        sentences.append(
            f"Edge lengths and the model were fitted on the final topology with {ADAPTERS[last.estimator].title}, "
            f"giving a log-likelihood of {fit.log_likelihood:,.2f} under {fit.programs_model}."
        )
    elif fit.gave_lengths and fit.stand_in:
        sentences.append(
            f"Edge lengths and any supports were computed with Cladeweave's engine under {fit.stand_in}, in place "
            f"of {fit.programs_model}."
        )
    if fit.models:
        under = str(fit.models[0])
        if fit.models[0].components and len(under) > _LONGEST_MODEL:  # the section on the model has its weights
            under = fit.models[0].name
        if len(fit.models) > 1:
            names = joined(dict.fromkeys(model.name for model in fit.models), "or")
            under = f"a model ({names}) and a rate for each of {len(fit.models):,} partitions, on shared edge lengths"
        under += cite(*model_papers(fit.models))
        if fit.is_by_sample:
            sentences.append(
                "Edge lengths were fitted within the subsets. Their overall scale and the model were fitted on "
                f"{run.thresholds.huge_fit_taxa:,} sequences of the starting tree. The final tree had a log-likelihood "
                f"of {fit.log_likelihood:,.2f} under {under}."
            )
    if fit.models and not fit.is_by_sample:
        what = "To score it, the final topology was fitted"
        if fit.gave_lengths:
            what = "Edge lengths and the model were fitted on the final topology"
        sentences.append(
            f"{what} by maximum likelihood with Cladeweave's "
            f"engine, giving a log-likelihood of {fit.log_likelihood:,.2f} under {under}."
        )
    if run.settings.collapse:
        sentences.append("Inner edges that held no substitution were collapsed.")
    if not has_supports:
        return [*sentences, "No supports were computed."]
    are_zeroed = fit.empty_length is not None and not fit.supports_empty_edges
    empty = ["Edges that held no substitution were given a support of 0."] if are_zeroed else []
    if run.settings.support in _OTHER_SUPPORTS:
        return [*sentences, _resampled_supports(run), *empty]
    is_local = not fit.gave_lengths and (run.is_divided or len(last.subsets) > 1)
    where = ", each computed within a subset" if is_local else ""
    return [*sentences, f"Supports are {_SUPPORTS[support_name(run)]}, on a scale from 0 to 1{where}.", *empty]


def _resampled_supports(run: RunRecord) -> str:
    settings = run.settings
    if settings.support == "sampled":
        where = ", subset by subset with the rest of the tree held fixed" if len(run.rounds[-1].subsets) > 1 else ""
        kept = " Edges away from any change kept the supports of the given tree." if settings.keep_supports else ""
        return (
            f"Supports are the edges' frequencies among {SAMPLES} trees sampled around the result by Markov chain "
            "Monte Carlo (nearest-neighbour interchanges; exponential priors on lengths; the model's parameters "
            f"fixed){where}. They approximate posterior probabilities, and are not bootstrap values.{kept}"
        )
    kind = "bootstrap proportions" if settings.support == "bootstrap" else "transfer bootstrap expectations"
    within = " within partitions" if len(run.final_fit.models) > 1 else ""
    shared = ", with the model's parameters held" if any(each.shared for each in _subsets(run.searches)) else ""
    return (
        f"Supports are {kind}{cite(settings.support)} from {counted(settings.replicates, 'replicate')}, on a scale "
        f"from 0 to 1. Each replicate resampled the sites{within}, and was searched in full from a starting tree of "
        f"its own{shared}."
    )


def _measuring_round(run: RunRecord, measuring: RoundRecord, has_supports: bool) -> str:
    name, method = _estimator(run, [measuring])
    lacking = f"Edges left without {'a length or support' if has_supports else 'a length'}"
    if "measure" in ADAPTERS[name].goals:
        return f"{lacking} were measured on the final topology with {method}."
    return (
        f"{lacking} were looked up in further subset trees, estimated afresh with {method}; where these lacked the "
        "edge, the missing values were set to 0."
    )
