"""Every option of a run, declared once. The config's schema, config/config.yaml and the flags are made from this.

It imports nothing heavy, since `cladeweave --help` needs it.
"""

import json
import textwrap
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import partial
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from cladeweave.alphabets import ALPHABETS

_JSON_TYPES = {str: "string", bool: "boolean", int: "integer", float: "number", list: "array"}
SUPPORTS = ("sampled", "ultrafast", "bootstrap", "transfer", "sh", "abayes", "none")
_MODES = {"supertree": "object", "experiment": "object", "jobs_per_round": "integer"}  # the last is from release 0.1.0


@dataclass(frozen=True)
class Option:
    """What is known of one key. A default of None leaves it to the preset or to the data."""

    section: str
    default: Any
    about: str
    flags: str = ""  # its spellings on the command line, and any word for its value
    least: int | None = None
    most: int | None = None
    also: tuple[str, ...] = ()  # further JSON types that it may be given in
    choices: Callable[[], list[str]] | None = None
    needs: str = ""  # "alignment" or "trees", if it is only for that input
    is_file: bool = False
    is_for_species: bool = False  # with `species_tree`, whether it bears on the last step


def _section(title: str) -> Callable[..., Any]:
    def option(default: Any, about: str, flags: str = "", **more: Any) -> Any:
        return field(
            default_factory=partial(copy, default), metadata={"": Option(title, default, about, flags, **more)}
        )

    return option


_run, _input, _model, _supports = map(_section, ("Options", "Input", "Model", "Supports"))
_known, _species, _search = map(_section, ("What is known already", "Genes and species", "The search"))
_aligning, _time, _figures = map(_section, ("Aligning", "Root, dates and ancestors", "Figures and other viewers"))
ALIGNERS = ("kalign", "mafft", "command")


@dataclass(frozen=True)
class Options:
    """The annotations are the types once settled."""

    input: str = _run(
        "",
        "Sequences, a VCF file, a folder of genes, or gene trees. If it is empty, a small example is simulated.",
        is_file=True,
    )
    output: str = _run("results/example", "The run's folder.", least=1, is_for_species=True)
    preset: Literal["fast", "default", "thorough", "paper"] = _run(
        "default", "fast, default, thorough, or paper for the published method.", "--preset NAME", is_for_species=True
    )
    seed: int = _run(1, "The same seed gives the same tree.", "--seed N", least=0, most=2**31 - 1, is_for_species=True)
    groups: int | None = _run(
        None,
        "List and colour the groups of sequences within so many SNPs of each other.",
        "--groups N",
        least=0,
        needs="alignment",
    )
    max_jobs: int | None = _run(
        None, "The most jobs for a round's subsets: four a core, or 200 on a cluster.", least=1, is_for_species=True
    )

    align: str = _aligning(
        "",
        "Align the sequences first: with kalign, which is built in and is the default, or with mafft.",
        "--align [NAME]",
        also=("boolean",),
        needs="alignment",
    )
    align_args: str = _aligning("", 'MAFFT\'s own options, in quotes: "--localpair".', "--align-args TEXT")
    align_command: str = _aligning(
        "", "Align with this shell command, which has {sequences}, and perhaps {output}.", "--align-command TEXT"
    )
    codons: bool = _aligning(False, "Align coding DNA as the protein that it codes for.", "--codons")
    genetic_code: int | None = _aligning(
        None, "NCBI's number of the code: 1 is the standard one, 2 that of vertebrate mitochondria.", "--genetic-code N"
    )
    trim: float | None = _aligning(
        None,
        "Leave out the columns in which more than this share of the sequences have a gap, such as 0.9.",
        "--trim SHARE",
        needs="alignment",
    )

    outgroup: list[str] = _time(
        [], "Root the tree on these taxa.", "--outgroup A,B", also=("string", "integer"), is_for_species=True
    )
    root: Literal["auto", "midpoint", "minvar", "clock"] = _time(
        "auto",
        "Root the tree at its midpoint, where the tips' depths vary least (minvar), or by the clock. Otherwise it is "
        "rooted only if there is an outgroup, or there are dates.",
        "--root METHOD",
        is_for_species=True,
    )
    dates: str = _time(
        "",
        "Date the tree by the tips' dates in this table. With the word `names`, they are read from the names.",
        "--dates TABLE|names",
        needs="alignment",
        is_file=True,
    )
    date_column: str = _time("", "The table's column with the dates, if it is not plain.", "--date-column NAME")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _time(
        None, "dmy, mdy or ymd, for dates such as 03/04/2020.", "--date-order ORDER"
    )
    clock_rate: float | None = _time(None, "A known rate, in substitutions per site and year.", "--clock-rate RATE")
    keep_outliers: bool = _time(False, "Keep the dates of the tips that lie far from the clock.", "--keep-outliers")
    ancestral: bool = _time(
        False,
        "Give the ancestors' sequences, and the substitutions on each branch.",
        "--ancestral -asr",
        needs="alignment",
    )
    ancestral_probabilities: bool = _time(
        False, "Also give the probability of every letter in every ancestor.", "--ancestral-probabilities"
    )

    metadata: str = _figures(
        "",
        "Colour the tips in the report and the figure by this CSV or TSV file, and hand it on to other viewers.",
        "--metadata TABLE",
        is_file=True,
        is_for_species=True,
    )
    colour_by: str = _figures(
        "", "The column of that table that colours the figure.", "--colour-by --color-by COLUMN", is_for_species=True
    )
    figure: str = _figures(
        "auto",
        "Draw the tree as svg, pdf or png, or several of them, or none. auto is svg,pdf if there are dates, ancestors, "
        "metadata or a layout.",
        "--figure FORMATS",
        also=("array",),
        is_for_species=True,
    )
    layout: Literal["rectangular", "circular", "unrooted"] | None = _figures(
        None, "The figure is rectangular, circular or unrooted.", "--layout LAYOUT", is_for_species=True
    )
    export: str = _figures(
        "auto",
        "Write the tree with all that is known of it as nexus (for FigTree), auspice, both, or none. auto is both if "
        "there are dates, ancestors or metadata.",
        "--export FORMATS",
        also=("array",),
        is_for_species=True,
    )

    model: str = _model(
        "auto",
        "Such as GTR+G, LG+F+R5, LG+C20 or GTR+ASC. `select` or MFP chooses one by BIC, and MFP+MERGE merges "
        "partitions too. auto is GTR, or the best protein matrix, with free rates wherever +G would stretch the tree.",
        "-m --model MODEL",
    )
    matrices: str = _model("", "Select the model among only these matrices.", "--matrices --mset -mset LG,WAG")
    rate_models: str = _model(
        "", "Select among only these of E, I, G, I+G, R, I+R, and such as R4.", "--rate-models --mrate -mrate G,R"
    )
    fit_weights: bool = _model(False, "Fit a mixture's weights, as +F does too.", "--fit-weights --mwopt -mwopt")
    own_states: bool = _model(
        False, "Under Mk, give each character only as many states as it shows.", "--own-states", needs="alignment"
    )
    partitions: str = _model(
        "", "A RAxML or NEXUS partition file.", "-p --partitions FILE", needs="alignment", is_file=True
    )
    constant_sites: list[int] = _model(
        [],
        "For SNPs: how many constant sites were left out.",
        "--constant-sites --fconst A,C,G,T",
        also=("string",),
        needs="alignment",
    )

    support: str = _supports(
        None,
        "sampled, ultrafast, bootstrap, transfer, sh (SH-aLRT), abayes or none. Several, as in sh,ultrafast, give "
        "labels such as 0.953/0.98.",
        "--support KIND[,KIND]",
        also=("array",),
    )
    ultrafast: int | None = _supports(
        None, "Add the ultrafast bootstrap, with so many replicates.", "-B -bb --ultrafast N", least=1, most=100_000
    )
    alrt: int | None = _supports(None, "Add SH-aLRT, with so many replicates.", "--alrt -alrt N", least=1, most=100_000)
    replicates: int | Literal["auto"] = _supports(
        None,
        "For the bootstrap: 100, or 1,000 if it is ultrafast. With auto, a full one stops once its values settle.",
        "--replicates N|auto",
        least=1,
        most=10_000,
    )
    resample: Literal["sites", "genes"] = _supports(
        "sites", "What the full bootstrap draws: sites within each partition, or whole genes.", "--resample WHAT"
    )
    percent: bool = _supports(False, "Write supports from 0 to 100, not to 1.", "--percent", is_for_species=True)
    concordance: bool = _supports(
        False,
        "Give the share of the genes, and of the sites, that agree with each branch.",
        "--concordance",
        is_for_species=True,
    )
    collapse: bool = _supports(False, "Remove the inner branches that hold no substitution.", "--collapse")

    input_type: str = _input(
        "auto",
        f"{', '.join(ALPHABETS)}, alignment or trees, if the content does not tell.",
        "--type KIND",
        choices=lambda: ["auto", "alignment", *ALPHABETS, "trees"],
    )
    full_names: bool = _input(False, "Take whole FASTA headers as names, not their first words.", "--full-names")
    drop_empty: bool = _input(False, "Leave out sequences that hold only gaps, instead of stopping.", "--drop-empty")

    reference_genome: str = _input(
        "",
        "For VCF: the FASTA file that the variants were called against.",
        "--reference-genome FASTA",
        needs="alignment",
        is_file=True,
    )
    mask: str = _input(
        "", "Leave out the sites that this BED file names.", "--mask BED", needs="alignment", is_file=True
    )

    constraint: str = _known(
        "",
        "Keep every bipartition of this unrooted tree. It may have polytomies, and lack taxa.",
        "-g --constraint TREE",
        needs="alignment",
        is_file=True,
    )
    add_to: str = _known(
        "", "Add to this tree the sequences that it lacks.", "--add-to TREE", needs="alignment", is_file=True
    )
    keep_backbone: bool = _known(False, "When adding to a tree, keep its topology exactly.", "--keep-backbone")
    keep_supports: bool = _known(
        False, "When adding to a tree that has sampled supports, sample only where it changes.", "--keep-supports"
    )
    drop_absent: bool = _known(False, "Leave out the tips of those trees that the input lacks.", "--drop-absent")
    reference: str = _known(
        "", "Score the result against this tree.", "--reference TREE", is_file=True, is_for_species=True
    )

    species_tree: bool = _species(
        False,
        "From a folder of genes, or partitions: a tree of each, then of the species. The model and the search are "
        "those of the genes.",
        "--species-tree",
    )
    gene_trees: bool = _species(False, "Give only the tree of each gene or partition.", "--gene-trees")
    both_trees: bool = _species(
        False,
        "Give the species tree beside that of the concatenated genes, with concordance, and show where they disagree.",
        "--both-trees",
    )
    species_estimator: str = _species("auto", "The estimator of that last step.", is_for_species=True)
    mapping: str = _species(
        "",
        "A table with the species of each individual or gene copy.",
        "--mapping FILE",
        needs="trees",
        is_file=True,
        is_for_species=True,
    )
    multi_copy: bool = _species(
        False,
        "The gene trees are families: a species may be on several leaves.",
        "--multi-copy",
        needs="trees",
        is_for_species=True,
    )
    weights: Literal["auto", "none", "support", "length", "hybrid"] = _species(
        "auto",
        "Weigh the gene trees' branches by support, length, hybrid (both) or none. auto is hybrid if there are "
        "supports.",
        "--weights KIND",
        is_for_species=True,
    )
    support_scale: str = _species(
        "auto",
        "The top of the gene trees' supports, such as 1 or 100, or abayes for 1/3 to 1.",
        "--support-scale SCALE",
        also=("number",),
        is_for_species=True,
    )
    support_field: int | None = _species(
        None,
        "Of labels such as 95.2/100, take the Nth number, and not the last that is always whole.",
        "--support-field N",
        least=1,
        is_for_species=True,
    )

    estimator: str = _search(
        "auto",
        "Who searches the subsets: likelihood (ours), iqtree, fasttree, raxml, or another of docs/estimators.md. For "
        "gene trees, auto is quartets.",
        "--estimator NAME",
    )
    estimator_args: str = _search("", 'That program\'s own options, in quotes: "-nstop 50".', "--estimator-args TEXT")
    estimator_command: str = _search(
        "", "For the estimator `command`: a shell template with {alignment} or {trees}, {output}, {threads} and {seed}."
    )
    estimator_threads: int = _search(
        1, "Threads for each subset. With more than one, some programs no longer give the same tree twice.", least=1
    )
    start: str = _search(
        "auto",
        "An estimator of the starting tree, or a file. auto is parsimony (nj under `paper`), or astrid for gene trees.",
        "--start NAME|TREE",
        least=1,
        is_file=True,
    )
    start_model: str = _search("auto", "As `model`, for the starting tree.")
    start_args: str = _search("", "As `estimator_args`.")
    start_command: str = _search("", "As `estimator_command`.")
    start_threads: int = _search(1, "As `estimator_threads`.", least=1)
    start_region_size: int = _search(
        20_000, "A parsimony start on many more sequences than this is divided into jobs of about so many.", least=40
    )
    max_subset_size: int | None = _search(
        None, "The most taxa in a subset, borrowed ones included.", "--max-subset-size N", least=4
    )
    overlap: int = _search(None, "Leaves borrowed from each of the four subtrees at a cut.", "--overlap P", least=1)
    iterations: int = _search(
        None, "The most rounds of dividing and searching.", "--rounds --iterations K", least=1, most=100
    )
    effort: Literal["quick", "deep", "full"] = _search(
        None, "How hard the estimator searches: quick, deep, or full (for a program, its own default)."
    )
    decomposition: Literal["nearest", "spread"] = _search(
        None,
        "nearest: the paper's cuts and borrowed leaves. spread: cut long branches, and borrow from every nearby clade.",
    )
    ancestors: bool = _search(
        None, "Give each borrowed leaf the partial likelihoods, or the ancestral sequence, of the clade it stands for."
    )
    warm_start: bool = _search(None, "Search from the current tree, where the estimator can, not afresh.")
    share_model: bool = _search(None, "Fit the model's parameters once, and give them to every subset.")
    guided_merge: bool = _search(None, "Let the current tree decide among equally good merges.")


OPTIONS: dict[str, Option] = {each.name: each.metadata[""] for each in fields(Options)}


def rule_of(key: str) -> dict[str, Any]:
    """The key's part of a JSON schema."""
    option, kind = OPTIONS[key], Options.__annotations__[key]
    kind = get_args(kind)[0] if NoneType in get_args(kind) else kind
    if option.choices or get_origin(kind) is Literal:
        choices: list[str | None] = [*(option.choices() if option.choices else get_args(kind))]
        return {"enum": [*choices, None] if option.default is None else choices, "default": option.default}
    rule: dict[str, Any] = {"default": option.default}
    if get_origin(kind) is list:
        rule["items"] = {"type": "integer", "minimum": 0} if kind == list[int] else {"type": ["string", "integer"]}
    own = _JSON_TYPES[list if "items" in rule else (*get_args(kind), kind)[0]]
    limits = {"minLength" if kind is str else "minimum": option.least, "maximum": option.most}
    if Literal["auto"] in get_args(kind):
        option, rule["pattern"] = replace(option, also=("string",)), "^auto$"
    rule["type"] = [own, *option.also, *(["null"] if option.default is None else [])]
    return rule | {name: limit for name, limit in limits.items() if limit is not None}


def schema() -> dict[str, Any]:
    properties = {key: rule_of(key) for key in OPTIONS} | {key: {"type": kind} for key, kind in _MODES.items()}
    return {"type": "object", "additionalProperties": False, "properties": properties}


def config_text() -> str:
    """config/config.yaml, which `make config` writes."""
    lines = ["# Every setting of a run, at its default. null leaves it to the preset (docs/configuration.md)."]
    lines.append("# Relative paths start from the folder that you run in.")
    for key, option in OPTIONS.items():
        if (heading := f"# ---- {option.section}") not in lines:
            lines += ["", heading]
        lines += textwrap.wrap(option.about, 120, initial_indent="# ", subsequent_indent="# ")
        lines.append(f"{key}: {json.dumps(option.default)}")
    return "\n".join(lines) + "\n"
