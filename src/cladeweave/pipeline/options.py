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
        "The sequences, VCF file, folder of genes, or gene trees to analyse. If this is empty, a small example is "
        "simulated.",
        is_file=True,
    )
    output: str = _run("results/example", "The folder that the results are written to.", least=1, is_for_species=True)
    preset: Literal["fast", "default", "thorough", "paper"] = _run(
        "default",
        "How hard to search: fast, default or thorough. The preset paper runs the method as it was published.",
        "--preset NAME",
        is_for_species=True,
    )
    seed: int = _run(
        1,
        "The seed of the random numbers. The same seed gives the same tree.",
        "--seed N",
        least=0,
        most=2**31 - 1,
        is_for_species=True,
    )
    groups: int | None = _run(
        None,
        "Group the sequences that are linked by distances of at most this many SNPs, and colour the groups.",
        "--groups N",
        least=0,
        needs="alignment",
    )
    max_jobs: int | None = _run(
        None,
        "The most jobs that the subsets of one round are shared among. The default is four for each core, or 200 on a "
        "cluster.",
        least=1,
        is_for_species=True,
    )

    align: str = _aligning(
        "",
        "Align the sequences first. The aligner is kalign, which comes with Cladeweave, unless you name mafft.",
        "--align [NAME]",
        also=("boolean",),
        needs="alignment",
    )
    align_args: str = _aligning("", 'Options to pass to MAFFT, in quotes, such as "--localpair".', "--align-args TEXT")
    align_command: str = _aligning(
        "",
        "Align with this shell command, in which {sequences} stands for the input file and {output} for the result. "
        "Without {output}, the command must print the alignment.",
        "--align-command TEXT",
    )
    codons: bool = _aligning(
        False, "Align coding DNA by its translation, so that gaps never split a codon.", "--codons"
    )
    genetic_code: int | None = _aligning(
        None,
        "The genetic code for --codons, by NCBI's number: 1 is the standard code, and 2 is that of vertebrate "
        "mitochondria.",
        "--genetic-code N",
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
        "Root the tree at its midpoint, where the root-to-tip distances vary least (minvar), or where they best fit "
        "the dates (clock). By default, the tree is rooted only if you give an outgroup or dates.",
        "--root METHOD",
        is_for_species=True,
    )
    dates: str = _time(
        "",
        "Date the tree, using the sampling dates in this table. Give the word `names` to read the dates from the "
        "sequences' names.",
        "--dates TABLE|names",
        needs="alignment",
        is_file=True,
    )
    date_column: str = _time(
        "",
        "The column of that table that holds the dates, if its heading does not make that clear.",
        "--date-column NAME",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _time(
        None, "The order of day, month and year in dates such as 03/04/2020: dmy, mdy or ymd.", "--date-order ORDER"
    )
    clock_rate: float | None = _time(
        None, "Use this rate, in substitutions per site and year, instead of estimating one.", "--clock-rate RATE"
    )
    keep_outliers: bool = _time(
        False,
        "Use the dates of tips that fit the molecular clock badly, instead of treating them as missing.",
        "--keep-outliers",
    )
    ancestral: bool = _time(
        False,
        "Reconstruct the ancestral sequences, and list the substitutions on each branch.",
        "--ancestral -asr",
        needs="alignment",
    )
    ancestral_probabilities: bool = _time(
        False,
        "Also write the probability of every letter at every site of every ancestor.",
        "--ancestral-probabilities",
    )

    metadata: str = _figures(
        "",
        "A CSV or TSV table about the taxa. It colours the tips in the report and the figure, and is included in the "
        "exported files.",
        "--metadata TABLE",
        is_file=True,
        is_for_species=True,
    )
    colour_by: str = _figures(
        "",
        "The column of that table by which the tips in the figure are coloured.",
        "--colour-by --color-by COLUMN",
        is_for_species=True,
    )
    figure: str = _figures(
        "auto",
        "Draw the tree in these formats: svg, pdf, png, several with commas, or none. By default, svg and pdf are "
        "drawn if you ask for dates, ancestors, metadata or a layout.",
        "--figure FORMATS",
        also=("array",),
        is_for_species=True,
    )
    layout: Literal["rectangular", "circular", "unrooted"] | None = _figures(
        None, "The layout of the figure: rectangular, circular or unrooted.", "--layout LAYOUT", is_for_species=True
    )
    export: str = _figures(
        "auto",
        "Write the tree with its annotations for other viewers: nexus (for FigTree), auspice, both with a comma "
        "between them, or none. By default, both are written if you ask for dates, ancestors or metadata.",
        "--export FORMATS",
        also=("array",),
        is_for_species=True,
    )

    model: str = _model(
        "auto",
        "The substitution model, such as GTR+G, LG+F+R5, LG+C20 or GTR+ASC. `select` or MFP chooses one by BIC, and "
        "MFP+MERGE also merges partitions. The default is GTR for DNA and the best matrix for proteins, with +G or "
        "+R4.",
        "-m --model MODEL",
    )
    matrices: str = _model("", "When choosing a model, try only these matrices.", "--matrices --mset -mset LG,WAG")
    rate_models: str = _model(
        "",
        "When choosing a model, try only these kinds of rate heterogeneity: E (equal rates), I, G, I+G, R, I+R, or a "
        "number of free rates such as R4.",
        "--rate-models --mrate -mrate G,R",
    )
    fit_weights: bool = _model(
        False,
        "Estimate the weights of a mixture's profiles, instead of using the published ones.",
        "--fit-weights --mwopt -mwopt",
    )
    own_states: bool = _model(
        False,
        "Under the Mk model, give each character only the states that it shows.",
        "--own-states",
        needs="alignment",
    )
    partitions: str = _model(
        "", "A partition file, in RAxML's format or in NEXUS.", "-p --partitions FILE", needs="alignment", is_file=True
    )
    constant_sites: list[int] = _model(
        [],
        "For an alignment of SNPs, the numbers of constant sites of A, C, G and T that were left out.",
        "--constant-sites --fconst A,C,G,T",
        also=("string",),
        needs="alignment",
    )

    support: str = _supports(
        None,
        "The kind of branch support: sampled, ultrafast, bootstrap, transfer, sh (SH-aLRT), abayes or none. Several "
        "kinds, as in sh,ultrafast, give labels such as 0.953/0.98.",
        "--support KIND[,KIND]",
        also=("array",),
    )
    ultrafast: int | None = _supports(
        None,
        "Give ultrafast bootstrap supports, from this many replicates.",
        "-B -bb --ultrafast N",
        least=1,
        most=100_000,
    )
    alrt: int | None = _supports(
        None, "Give SH-aLRT supports, from this many replicates.", "--alrt -alrt N", least=1, most=100_000
    )
    replicates: int | Literal["auto"] = _supports(
        None,
        "The number of bootstrap replicates. The default is 100, or 1,000 for the ultrafast bootstrap. With auto, the "
        "standard bootstrap stops once its supports have converged.",
        "--replicates N|auto",
        least=1,
        most=10_000,
    )
    resample: Literal["sites", "genes"] = _supports(
        "sites", "What the standard bootstrap resamples: sites (within each partition) or genes.", "--resample WHAT"
    )
    percent: bool = _supports(
        False, "Write branch supports from 0 to 100, instead of from 0 to 1.", "--percent", is_for_species=True
    )
    concordance: bool = _supports(
        False,
        "Give concordance factors, which are the shares of the genes and of the sites that agree with each branch.",
        "--concordance",
        is_for_species=True,
    )
    collapse: bool = _supports(
        False, "Collapse the inner branches that have no substitution into polytomies.", "--collapse"
    )

    input_type: str = _input(
        "auto",
        f"The kind of input, if it is not recognised correctly: {', '.join(ALPHABETS)}, alignment or trees.",
        "--type KIND",
        choices=lambda: ["auto", "alignment", *ALPHABETS, "trees"],
    )
    full_names: bool = _input(
        False, "Use the whole FASTA header as a sequence's name, instead of its first word.", "--full-names"
    )
    drop_empty: bool = _input(
        False, "Leave out sequences that have only gaps or unknown letters, instead of stopping.", "--drop-empty"
    )

    reference_genome: str = _input(
        "",
        "For VCF input, the FASTA file that the variants were called against.",
        "--reference-genome FASTA",
        needs="alignment",
        is_file=True,
    )
    mask: str = _input(
        "", "Leave out the sites that this BED file names.", "--mask BED", needs="alignment", is_file=True
    )

    constraint: str = _known(
        "",
        "Search only among trees that have all the branches of this tree. It is read as unrooted, and may have "
        "polytomies and lack taxa.",
        "-g --constraint TREE",
        needs="alignment",
        is_file=True,
    )
    add_to: str = _known(
        "",
        "Start from this tree, and add to it the sequences that it lacks.",
        "--add-to TREE",
        needs="alignment",
        is_file=True,
    )
    keep_backbone: bool = _known(False, "With --add-to, keep the topology of the old tree exactly.", "--keep-backbone")
    keep_supports: bool = _known(
        False,
        "With --add-to, keep the old tree's sampled supports wherever the tree has not changed.",
        "--keep-supports",
    )
    drop_absent: bool = _known(
        False,
        "If the constraint or the old tree has tips that are not in the input, remove them instead of stopping.",
        "--drop-absent",
    )
    reference: str = _known(
        "",
        "Measure how far the result is from this tree, such as the true tree of a simulation.",
        "--reference TREE",
        is_file=True,
        is_for_species=True,
    )

    species_tree: bool = _species(
        False,
        "Estimate a tree for each gene in a folder, or for each partition, and then a species tree from those. The "
        "options of the model and the search apply to the gene trees.",
        "--species-tree",
    )
    gene_trees: bool = _species(False, "Estimate a tree for each gene or partition, and stop there.", "--gene-trees")
    both_trees: bool = _species(
        False,
        "Estimate both the concatenated tree, with concordance factors, and the species tree, and show where they "
        "disagree.",
        "--both-trees",
    )
    species_estimator: str = _species(
        "auto",
        "The estimator that makes the species tree from the gene trees. auto means quartets.",
        is_for_species=True,
    )
    mapping: str = _species(
        "",
        "A table that gives the species of each individual or gene copy.",
        "--mapping FILE",
        needs="trees",
        is_file=True,
        is_for_species=True,
    )
    multi_copy: bool = _species(
        False,
        "Treat the gene trees as gene families, in which a species may be on several tips.",
        "--multi-copy",
        needs="trees",
        is_for_species=True,
    )
    weights: Literal["auto", "none", "support", "length", "hybrid"] = _species(
        "auto",
        "Weight the gene trees' branches by support, by length, by both (hybrid), or not at all (none). The default "
        "is hybrid if the gene trees have supports.",
        "--weights KIND",
        is_for_species=True,
    )
    support_scale: str = _species(
        "auto",
        "The highest possible support in the gene trees, such as 1 or 100, or abayes for supports from 1/3 to 1.",
        "--support-scale SCALE",
        also=("number",),
        is_for_species=True,
    )
    support_field: int | None = _species(
        None,
        "In labels with several numbers, such as 95.2/100, take the Nth as the support. The default is the last one "
        "that is a whole number in every label.",
        "--support-field N",
        least=1,
        is_for_species=True,
    )

    estimator: str = _search(
        "auto",
        "The method or program that searches for the tree: likelihood (built in), iqtree, fasttree, raxml, or another "
        "from docs/estimators.md. The default is likelihood, or quartets for gene trees.",
        "--estimator NAME",
    )
    estimator_args: str = _search(
        "", 'Options to pass to that program, in quotes, such as "-nstop 50".', "--estimator-args TEXT"
    )
    estimator_command: str = _search(
        "",
        "A shell command to use as the estimator. It may contain {alignment} or {trees}, {output}, {threads} and "
        "{seed}.",
    )
    estimator_threads: int = _search(
        1,
        "The number of threads for the search of each subset. With more than one, some programs no longer give the "
        "same tree twice.",
        least=1,
    )
    start: str = _search(
        "auto",
        "The estimator that makes the starting tree, or a file with that tree. The default is parsimony, or nj with "
        "the preset paper, or astrid for gene trees.",
        "--start NAME|TREE",
        least=1,
        is_file=True,
    )
    start_model: str = _search("auto", "The model for the estimator of the starting tree.")
    start_args: str = _search("", "Options to pass to the program that makes the starting tree.")
    start_command: str = _search("", "A shell command that makes the starting tree, written like `estimator_command`.")
    start_threads: int = _search(1, "The number of threads for the program that makes the starting tree.", least=1)
    start_region_size: int = _search(
        20_000,
        "With many more sequences than this, a parsimony starting tree is built in several jobs, each of about this "
        "many sequences.",
        least=40,
    )
    max_subset_size: int | None = _search(
        None,
        "The most taxa in one subset, including those that it shares with its neighbours.",
        "--max-subset-size N",
        least=4,
    )
    overlap: int = _search(
        None,
        "How far subsets overlap: the number of taxa that are borrowed from each of the four subtrees around a cut.",
        "--overlap P",
        least=1,
    )
    iterations: int = _search(
        None,
        "The most rounds of dividing the taxa, searching the subsets and merging their trees.",
        "--rounds --iterations K",
        least=1,
        most=100,
    )
    effort: Literal["quick", "deep", "full"] = _search(
        None,
        "How hard the estimator searches: quick, deep or full. docs/estimators.md says what each means for a program.",
    )
    decomposition: Literal["nearest", "spread"] = _search(
        None,
        "How the tree is divided. nearest cuts it evenly and borrows the nearest taxa, as in the paper. spread cuts "
        "long branches and borrows a taxon from each nearby clade.",
    )
    ancestors: bool = _search(
        None,
        "Let each borrowed taxon stand for its whole clade, by giving it the clade's partial likelihoods or ancestral "
        "sequence. This is unrelated to `ancestral`.",
    )
    warm_start: bool = _search(
        None, "Start the search of each subset from the current tree, if the estimator can do that."
    )
    share_model: bool = _search(None, "Fit the model's parameters once, and give them to every subset.")
    guided_merge: bool = _search(
        None, "If several merged trees are equally good, let the current tree decide among them."
    )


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
