"""Finished runs of IQ-TREE and RAxML-NG from researchers' repositories, under their own models."""

from functools import partial

import numpy as np
from measure import RESULTS, cpu_timed, run_chosen
from peers import iqtree, reported_log_likelihood
from published_runs import Run, runs

from cladeweave import FittedTree, estimate_tree, evaluate_tree, evaluate_trees, read_alignment, read_tree, write_trees
from cladeweave.likelihood import choose_models
from cladeweave.likelihood.parts import patterns_of, with_variable_sites
from cladeweave.likelihood.race import parameter_count
from cladeweave.models import parse_model
from cladeweave.parsimony import scalable_nj
from cladeweave.pipeline.settings import full_model

HERE = RESULTS / "published"
CLOSE = 1e-4  # of the log-likelihood
NEAR = 2  # log-likelihood units


def fitted(run: Run, model: str) -> FittedTree:
    """The published tree under a model."""
    return evaluate_tree(read_alignment(run.alignment), read_tree(run.tree), model=model, threads=1)


def likelihoods() -> None:
    """Ours less the logged one. Where ours is clearly higher, IQ-TREE scores our lengths and parameters as they are."""
    print("run", "model", "ours less theirs", "CPU s", "IQ-TREE with ours fixed, less ours", sep="\t")
    for run in runs():
        fit, seconds = cpu_timed(partial(fitted, run, run.model))
        ahead, check = fit.log_likelihood - run.log_likelihood, ""
        if ahead > CLOSE * -run.log_likelihood:
            write_trees(fit.tree, HERE / "fitted.nwk")
            words = ["-te", HERE / "fitted.nwk", "-m", str(fit.model), "-blfix", "-keep-ident", "-safe"]
            check = f"{reported_log_likelihood(iqtree(run.alignment, *words)[1]) - fit.log_likelihood:+.2f}"
        print(run.name, run.model, f"{ahead:+.2f}", f"{seconds:.1f}", check, sep="\t")


def selection() -> None:
    """We choose among the candidates that their command allowed. Both choices are then fitted on their tree."""
    print("run", "theirs", "ours", "BIC, ours less theirs", "CPU s", sep="\t")
    for run in (each for each in runs() if each.is_selected):
        model = full_model(
            {"model": run.asked_model, "matrices": run.matrices, "rate_models": "", "fit_weights": False}
        )
        alignment = with_variable_sites(read_alignment(run.alignment), model)
        start = scalable_nj(alignment, threads=1)
        choice, seconds = cpu_timed(partial(choose_models, start, alignment, patterns_of(alignment), model))
        name, ours, theirs = choice.parts[0].model.name, 0.0, 0.0
        if name != parse_model(run.model).name:
            ours, theirs = (
                parameter_count(fit.model) * np.log(alignment.rows.shape[1]) - 2 * fit.log_likelihood
                for fit in map(partial(fitted, run), (name, run.model))
            )
        print(run.name, run.model, name, f"{ours - theirs:+.1f}", f"{seconds:.1f}", sep="\t")


def _searched(preset: str) -> None:
    """A whole run on one thread, with its supports. Every second name is of the half that the search was tuned on.

    Their tree counts with the higher of its logged log-likelihood and our fit of it.
    """
    print("run", "half", "ours less theirs", "AU", "CPU s", "theirs over ours", sep="\t")
    tuned, leads, ratios = sorted(each.name for each in runs(is_all=True))[::2], [], []
    for run in runs():
        alignment = read_alignment(run.alignment)
        few = alignment.with_rows(np.arange(8))
        estimate_tree(few, model=run.model.replace("+ASC", ""), preset="fast")  # which loads the kernels
        found, seconds = cpu_timed(partial(estimate_tree, alignment, model=run.model, preset=preset, threads=1))
        ahead, p_au = found.log_likelihood - max(fitted(run, run.model).log_likelihood, run.log_likelihood), ""
        if ahead < -NEAR:
            p_au = f"{evaluate_trees(alignment, (found.tree, read_tree(run.tree)), model=run.model)[0].test.p_au:.2f}"
        leads.append(ahead)
        ratios += [run.seconds / seconds] if run.seconds else []
        half, ratio = "tuned" if run.name in tuned else "other", f"{ratios[-1]:.0f}" if run.seconds else ""
        print(run.name, half, f"{ahead:+.1f}", p_au, f"{seconds:.1f}", ratio, sep="\t")
    print(f"Within {NEAR} units or above: {sum(each >= -NEAR for each in leads)} of {len(leads)}.")
    print(f"Median of their seconds over ours: {np.median(ratios or [np.nan]):.0f}.")


def default() -> None:
    _searched("default")


def thorough() -> None:
    _searched("thorough")


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, likelihoods, selection, default, thorough)
