"""What the methods paragraph says of supports and of concordance."""

from collections.abc import Sequence

from cladeweave.analyses.settling import AT_A_TIME
from cladeweave.dactal.recipe import BOOTSTRAPS, LOCAL
from cladeweave.likelihood import POWER, SAMPLES
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.page import counted
from cladeweave.report.supports import POSTERIOR
from cladeweave.species.site_concordance import QUARTETS

_NAMES = {
    "sampled": "Sampled support",
    "ultrafast": "Ultrafast bootstrap",
    "bootstrap": "Bootstrap support",
    "transfer": "Transfer support",
    "sh": "SH-aLRT support",
    "abayes": "aBayes support",
    POSTERIOR: "Local posterior probability",
}
PAPERS = {"sh": ["sh-alrt"], "ultrafast": ["ultrafast", "ultrafast2"]} | {
    kind: [kind] for kind in ("abayes", *BOOTSTRAPS)
}
_FASTTREES = "SH-like support"


def support_names(run: RunRecord) -> dict[str, str]:
    """By kind. FastTree gives its own test, whichever local one it is asked for."""
    kind = run.settings.measuring.of_rounds
    is_fasttrees = _is_programs(run, kind) and run.rounds[-1].estimator != "iqtree"
    return _NAMES | ({kind: _FASTTREES} if is_fasttrees else {})


def _is_programs(run: RunRecord, kind: str) -> bool:
    return kind in LOCAL and kind == run.settings.measuring.of_rounds and not run.final_fit.gave_lengths


def scale(run: RunRecord) -> str:
    return f"on a scale from 0 to {100 if run.settings.percent else 1}"


def supports_in_words(run: RunRecord, kinds: Sequence[str]) -> list[str]:
    """For the kinds that the tree of an alignment has."""
    settings, fit = run.settings, run.final_fit
    if not kinds:
        return ["No supports were computed."]
    if len(kinds) == 1:
        what, *how = _described(run, kinds[0])
        sentences = [f"Branch supports are {what}, {scale(run)}.", *how]
    else:
        sentences = [f"Each branch has {len(kinds)} supports, {scale(run)}."]
        for place, kind in zip(("first", "second", "third", "fourth", "fifth", "sixth"), kinds):
            what, *how = _described(run, kind)
            sentences += [f"The {place} are {what}.", *(each for each in how if each not in sentences)]
    collapses = settings.collapse or (run.regime is not None and run.regime.collapses)
    if (
        fit.empty_length is not None
        and not collapses
        and (zeroed := [kind for kind in kinds if kind != "sampled" or not fit.supports_empty_edges])
    ):
        but = "" if len(zeroed) == len(kinds) else ", except for their sampled support"
        sentences.append(f"Branches with no substitution on them were given a support of 0{but}.")
    if run.input.taxa > run.input.distinct_taxa and fit.models and any(_is_programs(run, kind) for kind in kinds):
        sentences.append(
            "The branches that lead to groups of identical sequences were tested with Cladeweave's engine."
        )
    are_tested = [kind in LOCAL and not _is_programs(run, kind) for kind in kinds]
    if (settings.constraint or settings.keep_backbone) and not all(are_tested):
        but = ", other than a local test" if any(are_tested) else ""
        sentences.append(f"No support was computed for the branches that the given tree forced{but}.")
    return sentences


def _described(run: RunRecord, kind: str) -> list[str]:
    """What the supports of a kind are, and then any sentences on how they came about."""
    settings, last = run.settings, run.rounds[-1]
    kept = ["Branches far from any change kept the supports of the given tree."] if settings.keep_supports else []
    if run.final_fit.is_sparse and kind == "abayes":
        return [
            f"approximate Bayes (aBayes) values{cite('abayes')}",
            "Each branch was compared with the likeliest trees in which one subtree had moved across it.",
        ]
    if run.final_fit.is_sparse and kind == "sampled":
        return [
            f"the branches' frequencies among {SAMPLES} sampled trees",
            "The trees were sampled by repeatedly moving subtrees among their likely places, in proportion to the "
            "likelihoods.",
            "These supports approximate posterior probabilities, and are not bootstrap values.",
            *kept,
        ]
    if kind in LOCAL:
        where = (
            ", each computed within a region of the tree"
            if _is_programs(run, kind) and (run.is_divided or len(last.subsets) > 1)
            else ""
        )
        if support_names(run)[kind] == _FASTTREES:
            return [f"SH-like local supports{cite('fasttree')}{where}"]
        if kind == "abayes":
            return [f"approximate Bayes (aBayes) values{cite('abayes')}{where}"]
        return [f"SH-aLRT values{cite('sh-alrt')} from {counted(settings.measuring.alrt, 'replicate')}{where}"]
    if kind == "sampled":
        where = " Each region of the tree was sampled with the rest held fixed." if len(last.subsets) > 1 else ""
        has_rates = any(model.categories > 1 or model.invariant or model.components for model in run.final_fit.models)
        is_tempered = has_rates and run.input.distinct_taxa > run.thresholds.few_taxa
        power = f" Each site had one rate, and the likelihood was raised to the power {POWER}." if is_tempered else ""
        return [
            f"the branches' frequencies among {SAMPLES} trees sampled around the result by Markov chain Monte Carlo",
            "The chain used nearest-neighbour interchanges and exponential priors on the branch lengths, and held the "
            f"model's parameters fixed.{power}{where}",
            "These supports approximate posterior probabilities, and are not bootstrap values.",
            *kept,
        ]
    if kind == "ultrafast":
        where = (
            ", separately in each region of the tree" if run.input.distinct_taxa > 2 * run.thresholds.patch_taxa else ""
        )
        return [
            f"from {counted(settings.measuring.ultrafast, 'replicate')} of Cladeweave's variant of the ultrafast "
            f"bootstrap{cite('ultrafast', 'ultrafast2')}",
            f"Each replicate chose by resampled site likelihoods{cite('rell')} among trees from Markov moves, from "
            f"short searches on resampled sites, and from single interchanges{where}.",
        ]
    what = "bootstrap proportions" if kind == "bootstrap" else "transfer bootstrap expectations"
    drawn = "whole genes" if settings.resample == "genes" else "the sites"
    drawn += " within partitions" if len(run.final_fit.models) > 1 and settings.resample == "sites" else ""
    is_shared = any(subset.shared for each in run.searches for subset in each.subsets)
    held = ", with the model's parameters held fixed" if is_shared else ""
    how = [f"Each replicate resampled {drawn}, and was searched in full from a starting tree of its own{held}."]
    if settings.replicates == "auto":
        end = (
            "until their frequencies had settled"
            if run.have_settled
            else "up to a limit, before their frequencies had settled"
        )
        how.append(f"Replicates were added {AT_A_TIME} at a time, {end}{cite('bootstopping')}.")
    return [f"{what}{cite(kind)} from {counted(run.replicates or int(settings.replicates), 'replicate')}", *how]


def concordance_in_words(headings: Sequence[str]) -> list[str]:
    """For the columns that concordance.tsv has."""
    what = ["the gene trees"] if "gCF" in headings else []
    what += [f"the sites, in {QUARTETS} random quartets around each branch"] if "sCF" in headings else []
    return [f"Concordance factors{cite('concordance')} were computed from {' and from '.join(what)}."] if what else []
