"""The options that `tree` and `run` share."""

from collections.abc import Callable
from typing import Any

import click

from cladeweave.cli import _options
from cladeweave.errors import CladeweaveError

_OPTIONS = (
    _options.cores,
    click.option(
        "--preset", type=click.Choice(["fast", "default", "thorough", "paper"]), help="Speed against accuracy."
    ),
    click.option(
        "--estimator", metavar="NAME", help="For subset trees: likelihood (ours), iqtree, fasttree, raxml, ..."
    ),
    click.option("--model", metavar="MODEL", help="Such as GTR+G, LG+F+I+G or GTR+ASC; `select` chooses by BIC."),
    click.option("--type", "input_type", type=click.Choice(["dna", "protein"]), help="If the letters do not tell."),
    click.option(
        "--constant-sites",
        "--fconst",
        "constant_sites",
        metavar="A,C,G,T",
        help="For SNPs: the counts of those left out.",
    ),
    click.option(
        "--support",
        type=click.Choice(["sampled", "bootstrap", "transfer", "sh", "abayes", "none"]),
        help="How sure each edge is, from 0 to 1.",
    ),
    click.option("--replicates", type=int, metavar="N", help="For bootstrap and transfer.  [default: 100]"),
    click.option("--collapse", is_flag=True, default=None, help="Remove the inner edges that hold no substitution."),
    click.option("--constraint", metavar="TREE", help="Keep every bipartition of this tree. It may lack taxa."),
    click.option("--add-to", metavar="TREE", help="Add to this tree the sequences of INPUT that it lacks."),
    click.option("--keep-backbone", is_flag=True, default=None, help="With --add-to: keep the old topology exactly."),
    click.option("--drop-absent", is_flag=True, default=None, help="Leave out tips of those trees that INPUT lacks."),
    click.option(
        "--start", metavar="NAME|FILE", help="The starting tree: parsimony, nj, an estimator, or a tree file."
    ),
    click.option("--max-subset-size", type=int, metavar="N", help="The most taxa in a subset."),
    click.option("--overlap", type=int, metavar="P", help="Leaves borrowed from each subtree at a cut."),
    click.option("--rounds", "--iterations", "iterations", type=int, metavar="K", help="The most rounds."),
    click.option("--outgroup", metavar="A,B", help="Root the tree on these taxa."),
    click.option("--partitions", metavar="FILE", help="A RAxML or NEXUS partition file."),
    click.option(
        "--species-tree",
        is_flag=True,
        default=None,
        help="From a folder of genes: a tree of each, then of the species.",
    ),
    click.option(
        "--multi-copy",
        is_flag=True,
        default=None,
        help="The gene trees are families: a species may be on several leaves.",
    ),
    click.option(
        "--weights",
        type=click.Choice(["auto", "none", "support", "length", "hybrid"]),
        help="What gene trees' edges are weighted by.",
    ),
    click.option(
        "--support-scale",
        metavar="SCALE",
        help="Of the gene trees' supports: 1, 100 or abayes.  [default: as they look]",
    ),
    click.option("--support-field", type=int, metavar="N", help="Of labels such as 95.2/100, take the Nth number."),
    click.option("--mapping", metavar="FILE", help="For gene trees: the species of each individual or gene copy."),
    click.option("--reference", metavar="FILE", help="Score the result against this tree."),
    click.option("--full-names", is_flag=True, default=None, help="Take whole FASTA headers as names."),
    click.option("--drop-empty", is_flag=True, default=None, help="Leave out sequences that hold only gaps."),
    click.option("--seed", type=int, metavar="N", help="The same seed gives the same tree.  [default: 1]"),
    click.option("--config", "config_file", metavar="FILE", help="Settings as in config/config.yaml; options win."),
)


def options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def config_of(config_file: str | None, values: dict[str, Any]) -> dict[str, Any]:
    """The file's settings, overridden by the options that were given."""
    from cladeweave.io import read_config
    from cladeweave.pipeline.config import for_one_tree

    for key in {"input", "output"} & values.keys():
        if not values[key]:
            raise CladeweaveError(f"The {key}'s name is empty.")
    config = for_one_tree(read_config(config_file), config_file) if config_file else {}
    return config | {key: value for key, value in values.items() if value is not None}
