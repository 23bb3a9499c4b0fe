"""What was done with the finished tree: rooting it, dating it, and reconstructing its ancestors."""

from cladeweave.clock.dated import Clock
from cladeweave.clock.regression import FAR, SHUFFLES
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.clock import rate_in_words, root_date_in_words
from cladeweave.report.page import counted, joined
from cladeweave.tree import Tree


def rooting(run: RunRecord, tree: Tree) -> str:
    outgroup, method = run.settings.outgroup, run.settings.rooting.method
    if method == "midpoint":
        return "The tree was rooted at its midpoint."
    if method == "clock" and run.clock:
        return "The tree was rooted where the dates of the tips best fitted a molecular clock."
    if method != "none":
        return f"The tree was rooted where the distances from the root to the tips varied least{cite('minvar')}."
    if not outgroup:
        return "The tree is unrooted."
    wanted = set(tree.taxa.require(outgroup).tolist())
    if any(set(tree.taxa_below(child).tolist()) == wanted for child in tree.children(0)):
        return f"The tree was rooted on {joined(outgroup)}."
    return f"The outgroup ({joined(outgroup)}) was not a clade, so the root was put on the nearest branch."


def dating(run: RunRecord) -> list[str]:
    if run.clock is None:
        return ["The dates of the tips gave no rate, so the tree was not dated."] if run.settings.dates else []
    clock = run.clock
    sentences = [
        f"The tree was dated from the dates of {counted(clock.dated_tips, 'tip')} by constrained, weighted least "
        f"squares{cite('dating')}."
    ]
    if clock.regression:
        sentences.append(
            f"The regression of root-to-tip distance on date had R² = {clock.regression.r_squared:.2f} (p = "
            f"{clock.regression.p_value:.3g}, from {SHUFFLES} permutations of the dates)."
        )
    if clock.outliers:
        done = "kept" if run.settings.keep_outliers else "set aside"
        sentences.append(
            f"The dates of tips that lay over {FAR} interquartile ranges from the regression line "
            f"({len(clock.outliers):,} in all) were {done}."
        )
    return [*sentences, *_estimates(clock)]


def _estimates(clock: Clock) -> list[str]:
    if not clock.has_signal:
        return ["The temporal signal was too weak for the rate or the dates to be trusted."]
    if clock.is_rate_fixed:
        rate = "The rate was fixed at"
    else:
        rate = f"The rate, {'taken from the regression' if clock.is_rate_the_slope else 'fitted with the dates'}, was"
    return [
        f"{rate} {rate_in_words(clock)}, and the root was dated to {root_date_in_words(clock)}.",
        f"The intervals came from {clock.replicates:,} parametric bootstrap replicates.",
    ]


def ancestors(run: RunRecord) -> list[str]:
    sentence = (
        f"Ancestral sequences were reconstructed by marginal maximum likelihood{cite('ancestral')}, and the mutations "
        "on each branch were read from them."
    )
    return [sentence] if run.settings.ancestral else []
