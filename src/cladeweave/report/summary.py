"""What a run found, in a few lines for the terminal."""

import os

import numpy as np

from cladeweave.dactal.polish import FinalFit
from cladeweave.io import read_tree
from cladeweave.pipeline.folder import SIDE_FILES, Folder
from cladeweave.pipeline.forecast import duration
from cladeweave.pipeline.records import RunRecord, load
from cladeweave.report.methods import data_description, support_name
from cladeweave.report.sections import read_scores
from cladeweave.report.supports import STRONG, supports_of


def summary(folder: Folder, shown_as: str, seconds: float) -> str:
    """Of a finished run. Its files are named as lying in the folder `shown_as`."""
    run = load(folder.root / "run.json", RunRecord)
    supports, warnings = (
        supports_of(read_tree(folder.root / "tree.nwk")),
        sum(m.kind == "warning" for m in run.messages),
    )
    lines = {"Data": data_description(run)}
    if name := model_name(run.final_fit):
        lines["Model"] = name
    if run.log_likelihood is not None:
        lines["Log-likelihood"] = f"{run.log_likelihood:,.2f}"
    if len(supports):
        strong = f"{np.count_nonzero(supports >= STRONG):,} of the {len(supports):,} edges with a support"
        lines["Supports"] = f"{strong} have {STRONG} or more ({support_name(run)})"
    if run.settings.reference and (folder.root / "scores.tsv").exists():
        missed = {
            row["tree"]: float(row["fn_rate"].replace("NA", "nan")) for row in read_scores(folder.root / "scores.tsv")
        }
        lines["Reference"] = (
            f"the tree lacks {missed['final']:.1%} of its edges; the start lacked {missed['start']:.1%}"
        )
    lines |= {"Warnings": f"{warnings}, which the report lists" if warnings else "none", "Time": duration(seconds)}
    lines |= {"Tree": os.path.join(shown_as, "tree.nwk"), "Report": os.path.join(shown_as, "report.html")}
    lines["Beside them"] = ", ".join(
        name for name in ("run.json", *SIDE_FILES, "scores.tsv") if (folder.root / name).exists()
    )
    return "\n".join(f"{title}: {text}" for title, text in lines.items())


def model_name(fit: FinalFit) -> str:
    """Empty for a species tree."""
    models, names = fit.models, {model.name for model in fit.models}
    if not models:
        return fit.programs_model
    name = names.pop() if len(names) == 1 else "one"
    return name if len(models) == 1 else f"{name} for each of {len(models):,} partitions"
