"""Finished runs of IQ-TREE and RAxML-NG from researchers' repositories, under their own models."""

import csv
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from measure import DATA, RESULTS, cpu_timed, measure, run_chosen
from peers import iqtree, reported_log_likelihood

from cladeweave import FittedTree, estimate_tree, evaluate_tree, read_alignment, read_tree, write_trees
from cladeweave.likelihood.race import parameter_count

HERE = RESULTS / "published"
CLOSE = 1e-4  # of the log-likelihood


@dataclass(frozen=True)
class Run:
    name: str
    model: str
    is_selected: bool
    log_likelihood: float
    command: str

    @property
    def alignment(self) -> Path:
        return DATA / "published" / self.name / "alignment.fasta"

    def fitted(self, model: str) -> FittedTree:
        """The published tree under a model."""
        tree = read_tree(self.alignment.with_name("published.nwk"))
        return evaluate_tree(read_alignment(self.alignment), tree, model=model, threads=1)


def runs() -> list[Run]:
    with open(DATA / "published/index.tsv") as file:
        return [
            Run(row["name"], row["model"], row["selected"] == "yes", float(row["log_likelihood"]), row["command"])
            for row in csv.DictReader(file, delimiter="\t")
        ]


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
    print("run", "theirs", "ours", "BIC, ours less theirs", "CPU s", "by default", sep="\t")
    estimate_tree(runs()[8].alignment, model="MFP", threads=1)  # which loads the kernels
    for run in (each for each in runs() if each.is_selected):
        alignment, matrices = read_alignment(run.alignment), re.search(r"-mset (\S+)", run.command)
        asked = re.search(r" -m (\S+)", run.command)
        options = {"model": asked[1] if asked else "MFP", "matrices": matrices[1] if matrices else "", "threads": 1}
        found, seconds = cpu_timed(partial(estimate_tree, alignment, **options))
        _, usual = cpu_timed(partial(estimate_tree, alignment, threads=1))
        ours, theirs = (
            parameter_count(fit.model) * np.log(alignment.rows.shape[1]) - 2 * fit.log_likelihood
            for fit in map(run.fitted, (found.model.name, run.model))
        )
        print(
            run.name, run.model, found.model.name, f"{ours - theirs:+.1f}", f"{seconds:.1f}", f"{usual:.1f}", sep="\t"
        )


def kleisin() -> None:
    """A whole run under LG+C60, on two cores."""
    run = next(each for each in runs() if each.name == "kleisin")
    cost = measure(["cladeweave", "tree", run.alignment, "-m", run.model, "-T", "2"], HERE / "kleisin.nwk")
    fit = evaluate_tree(read_alignment(run.alignment), read_tree(HERE / "kleisin.nwk"), model=run.model)
    print(f"kleisin: {fit.log_likelihood - run.log_likelihood:+.1f} in {cost.wall:.0f} s and {cost.peak_mb:.0f} MB")


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, likelihoods, selection, kleisin)
