"""The programs and methods that ran, by name and with their papers."""

from collections.abc import Sequence

from cladeweave.dactal.rounds import RoundRecord, SubsetRecord
from cladeweave.estimators import ADAPTERS
from cladeweave.pipeline.records import GenesRecord, RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.page import joined

_BUILT_IN = {
    "nj": f"neighbour joining{cite('nj')}",
    "parsimony": f"weighted parsimony on a neighbour-joining skeleton{cite('nj')}",
    "astrid": f"Cladeweave's implementation of ASTRID{cite('astrid')}",
    "quartets": f"Cladeweave's maximisation of the quartet score of ASTRAL{cite('quartets')}",
}


def cladeweave_in_words(run: RunRecord | GenesRecord) -> str:
    return (
        f"Cladeweave {run.versions['cladeweave']} (preset “{run.settings.preset}”, random seed {run.seed}), run by "
        f"Snakemake {run.versions['snakemake']}{cite('snakemake')}"
    )


def program_papers(name: str, version: str = "") -> list[str]:
    if name == "iqtree":
        return [f"iqtree{version[0] if version[:1] in ('1', '3') else 2}"]
    return {"piqtree": ["iqtree3"], "veryfasttree": ["fasttree", "veryfasttree"]}.get(name, [name])


def method_in_words(name: str, version: str, model: str, args: str, command: str) -> str:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if name == "command":
        return f"the command “{command}”"
    text = f"{ADAPTERS[name].title} {version}".strip() + cite(*program_papers(name, version))
    if args:
        text += f", given the options “{args}”,"
    return f"{text} under {model}" if model else text.removesuffix(",")


def estimated_subsets(rounds: Sequence[RoundRecord]) -> list[SubsetRecord]:
    return [subset for each in rounds for subset in each.subsets if subset.command]


def estimator_of(run: RunRecord, rounds: Sequence[RoundRecord]) -> tuple[str, str]:
    """Its name, and its description. Another method stands in for it where every subset has under four taxa."""
    name, subsets = rounds[0].estimator, estimated_subsets(rounds)
    own = [subset for subset in subsets if subset.estimator in (name, "")]
    name, subsets = (name, own) if own else (subsets[0].estimator, subsets)
    model = joined(dict.fromkeys(subset.model for subset in subsets), "and then")
    if not run.is_divided:  # an adapter describes its model as it would for subsets
        model = model.replace("for each set of sequences", "for the data")
    return name, method_in_words(
        name, subsets[0].version, model, run.settings.estimator_args, run.settings.estimator_command
    )
