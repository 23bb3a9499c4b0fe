"""What a run found, in a few lines for the terminal."""

import os
from collections.abc import Mapping, Sequence

import numpy as np

from cladeweave.analyses.concordance import SURE
from cladeweave.dactal.polish import FinalFit
from cladeweave.errors import Message
from cladeweave.pipeline.extras import extra_files
from cladeweave.pipeline.folder import ALWAYS_OURS, Folder, read_record
from cladeweave.pipeline.forecast import duration
from cladeweave.pipeline.records import GenesRecord, RunRecord, load
from cladeweave.pipeline.results import stored_estimate
from cladeweave.report.alignment import aligner_name
from cladeweave.report.clock import rate_in_words, root_date_in_words
from cladeweave.report.methods import data_description, support_names
from cladeweave.report.mutations import mutations_in_words
from cladeweave.report.page import counted
from cladeweave.report.sections import read_scores
from cladeweave.report.supports import SupportedTree
from cladeweave.report.suspects import HEADING, Flagged


def summary(folder: Folder, shown_as: str, seconds: float) -> str:
    """Of a finished run. Its files are named as lying in the folder `shown_as`."""
    if "rounds" not in read_record(folder.root / "run.json"):
        genes = load(folder.root / "run.json", GenesRecord)
        lines = {"Data": f"{counted(genes.input.genes or 0, 'gene')} of {genes.input.taxa:,} taxa"}
        return _text(lines | _aligned(genes) | _ending(folder, genes, "gene-trees.nwk", shown_as, seconds))
    run = load(folder.root / "run.json", RunRecord)
    lines = {"Data": data_description(run)} | _aligned(run)
    if name := model_name(run.final_fit):
        lines["Model"] = name
    if run.log_likelihood is not None:
        lines["Log-likelihood"] = f"{run.log_likelihood:,.2f}"
    estimate = stored_estimate(folder, run)
    tree = SupportedTree.of_run(estimate.tree, run)
    if tree.by_kind:
        lines["Branch support"] = _supports(tree, run)
    lines |= _clock(run)
    if estimate.ancestors:
        lines["Ancestors"] = f"their sequences imply {mutations_in_words(estimate.ancestors)}"
    if run.settings.reference and (folder.root / "scores.tsv").exists():
        missed = {
            row["tree"]: float(row["fn_rate"].replace("NA", "nan")) for row in read_scores(folder.root / "scores.tsv")
        }
        lines["Reference"] = (
            f"the tree lacks {missed['final']:.1%} of the reference's branches; the starting tree lacked "
            f"{missed['start']:.1%}"
        )
    return _text(lines | _ending(folder, run, "tree.nwk", shown_as, seconds))


def _aligned(run: RunRecord | GenesRecord) -> dict[str, str]:
    return {"Aligned with": aligner_name(run.alignment)} if run.alignment else {}


def _clock(run: RunRecord) -> dict[str, str]:
    if not run.settings.dates:
        return {}
    if run.clock is None:
        return {"Clock": "the dates gave no rate, so the tree was not dated"}
    if not run.clock.has_signal:
        return {"Clock": "the signal is too weak, so do not trust the rate or the dates in the files"}
    rate = "Clock rate, as given" if run.clock.is_rate_fixed else "Clock rate"
    return {rate: rate_in_words(run.clock), "Date of the root": root_date_in_words(run.clock)}


def _supports(tree: SupportedTree, run: RunRecord) -> str:
    sure, parts = f"{SURE * 100:.0f}" if run.settings.percent else SURE, []
    for kind in tree.by_kind:
        known = tree.known(kind)
        strong = f"{np.count_nonzero(known >= SURE):,} of {counted(len(known), 'branch', 'branches')}"
        parts.append(f"{sure} or more on {strong} ({support_names(run)[kind]})")
    if empty := tree.empty_branches:
        parts.append(f"{counted(empty, 'other branch has', 'other branches have')} no substitution")
    return "; ".join(parts)


def _warnings(messages: Sequence[Message], flagged: Flagged) -> str:
    count = sum(message.kind == "warning" for message in messages)
    parts = [f"{count}, which the report lists"] if count else []
    parts += [f"the report flags {flagged} under “{HEADING}”"] if str(flagged) else []
    return "; ".join(parts) or "none"


def _ending(folder: Folder, run: RunRecord | GenesRecord, result: str, shown_as: str, seconds: float) -> dict[str, str]:
    names = dict.fromkeys(["run.json", *ALWAYS_OURS, *extra_files(run.settings), "itol", "report-tables"])
    beside = (name for name in names if name not in (result, "report.html"))
    return {
        "Warnings": _warnings(run.messages, Flagged.in_folder(folder.root)),
        "Time": duration(seconds),
        "Tree" if result == "tree.nwk" else "Trees": os.path.join(shown_as, result),
        "Report": os.path.join(shown_as, "report.html"),
        "Other files": ", ".join(name for name in beside if (folder.root / name).exists()),
    }


def _text(lines: Mapping[str, str]) -> str:
    return "\n".join(f"{title}: {text}" for title, text in lines.items())


def model_name(fit: FinalFit) -> str:
    """Empty for a species tree."""
    models, names = fit.models, {model.name for model in fit.models}
    if not models:
        return fit.programs_model
    name = names.pop() if len(names) == 1 else "one"
    return name if len(models) == 1 else f"{name} for each of {len(models):,} partitions"
