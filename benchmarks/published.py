"""Finished runs of IQ-TREE and RAxML-NG from researchers' repositories, under their own models."""

import csv
import os
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from measure import DATA, RESULTS, cpu_timed, run_chosen
from peers import iqtree, reported_log_likelihood

from cladeweave import FittedTree, estimate_tree, evaluate_tree, evaluate_trees, read_alignment, read_tree, write_trees
from cladeweave.likelihood import choose_models
from cladeweave.likelihood.parts import patterns_of, with_variable_sites
from cladeweave.likelihood.race import parameter_count
from cladeweave.models import parse_model
from cladeweave.parsimony import scalable_nj
from cladeweave.pipeline.settings import full_model

HERE = RESULTS / "published"
CLOSE = 1e-4  # of the log-likelihood
FAR_AHEAD = 60  # of the logged one; our fit of their tree gains about 30 at most


@dataclass(frozen=True)
class Run:
    name: str
    model: str
    is_selected: bool
    log_likelihood: float
    seconds: float
    command: str

    @property
    def alignment(self) -> Path:
        return DATA / "published" / self.name / "alignment.fasta"

    def fitted(self, model: str) -> FittedTree:
        """The published tree under a model."""
        tree = read_tree(self.alignment.with_name("published.nwk"))
        return evaluate_tree(read_alignment(self.alignment), tree, model=model, threads=1)


def runs(*, is_all: bool = False) -> list[Run]:
    """All of them, or those that the variable CLADEWEAVE_RUNS names."""
    with open(DATA / "published/index.tsv") as file:
        found = {
            row["name"]: Run(
                row["name"],
                row["model"],
                row["selected"] == "yes",
                float(row["log_likelihood"]),
                float(row["cpu_seconds"] or 0),
                row["command"],
            )
            for row in csv.DictReader(file, delimiter="\t")
        }
    names = [] if is_all else os.environ.get("CLADEWEAVE_RUNS", "").split()
    return [found[name] for name in names or found]


def likelihoods() -> None:
    """Ours less the logged one. Where ours is clearly higher, IQ-TREE scores our lengths and parameters as they are."""
    print("run", "model", "ours less theirs", "CPU s", "IQ-TREE with ours fixed, less ours", sep="\t")
    for run in runs():
        fit, seconds = cpu_timed(partial(run.fitted, run.model))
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
        alignment, matrices = read_alignment(run.alignment), re.search(r"-mset (\S+)", run.command)
        asked = re.search(r" -m (\S+)", run.command)
        model = full_model(
            {"model": asked[1] if asked else "MFP", "matrices": matrices[1] if matrices else ""}
            | {"rate_models": "", "fit_weights": False}
        )
        alignment = with_variable_sites(alignment, model)
        start = scalable_nj(alignment, threads=1)
        choice, seconds = cpu_timed(partial(choose_models, start, alignment, patterns_of(alignment), model))
        name, ours, theirs = choice.parts[0].model.name, 0.0, 0.0
        if name != parse_model(run.model).name:
            ours, theirs = (
                parameter_count(fit.model) * np.log(alignment.rows.shape[1]) - 2 * fit.log_likelihood
                for fit in map(run.fitted, (name, run.model))
            )
        print(run.name, run.model, name, f"{ours - theirs:+.1f}", f"{seconds:.1f}", sep="\t")


def _searched(preset: str) -> None:
    """A whole run on one thread, with its supports. Every second name is of the half that the search was tuned on."""
    print("run", "half", "ours less theirs", "AU", "CPU s", "theirs over ours", sep="\t")
    tuned = sorted(each.name for each in runs(is_all=True))[::2]
    for run in runs():
        alignment = read_alignment(run.alignment)
        few = alignment.with_rows(np.arange(8))
        estimate_tree(few, model=run.model.replace("+ASC", ""), preset="fast")  # which loads the kernels
        found, seconds = cpu_timed(partial(estimate_tree, alignment, model=run.model, preset=preset, threads=1))
        ahead, p_au = found.log_likelihood - run.log_likelihood, ""
        if ahead < FAR_AHEAD:
            ahead = found.log_likelihood - max(run.fitted(run.model).log_likelihood, run.log_likelihood)
        if ahead < -2:
            trees = found.tree, read_tree(run.alignment.with_name("published.nwk"))
            p_au = f"{evaluate_trees(alignment, trees, model=run.model, threads=1)[0].test.p_au:.2f}"
        half, ratio = "tuned" if run.name in tuned else "other", f"{run.seconds / seconds:.0f}" if run.seconds else ""
        print(run.name, half, f"{ahead:+.1f}", p_au, f"{seconds:.1f}", ratio, sep="\t")


def default() -> None:
    _searched("default")


def thorough() -> None:
    _searched("thorough")


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, likelihoods, selection, default, thorough)
