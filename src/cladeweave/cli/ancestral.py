"""`cladeweave ancestral`."""

from typing import Any

import click

from cladeweave.cli import _estimating, _options


@click.command(short_help="Give the ancestors' sequences on a tree, and the substitutions on its branches.")
@click.argument("alignment_file", metavar="ALIGNMENT")
@click.argument("tree_file", metavar="TREE")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the results.")
@click.option("--probabilities", is_flag=True, help="Also give the probability of every letter in every ancestor.")
@_estimating.flags_for("model", "partitions", "constant_sites", "reference_genome", "input_type", "full_names")
@_options.cores
def command(
    alignment_file: str, tree_file: str, output: str, probabilities: bool, cores: int | None, **values: Any
) -> None:
    """Write ancestral.fasta, mutations.tsv, and ancestral.nwk, which names the inner nodes.

    The model and the branch lengths are fitted first. The tree keeps its root, so root it before.
    """
    from cladeweave.io import read_tree
    from cladeweave.io.files import write_files
    from cladeweave.likelihood.ancestral import ancestral_sequences
    from cladeweave.likelihood.ancestral.texts import FILES
    from cladeweave.pipeline.reading import read_every_site
    from cladeweave.pipeline.settings import settle

    _options.check_folder(output, FILES, alignment_file, tree_file, values["partitions"], values["reference_genome"])
    values |= {"input": alignment_file, "input_type": values["input_type"] or "alignment", "estimator": "likelihood"}
    settings, tree = settle(values, "The options"), read_tree(tree_file)
    sequences = read_every_site(settings.reading, None)[0]
    model = settings.recipe.estimator.model
    found = ancestral_sequences(sequences, tree, model=model, probabilities=probabilities, threads=cores)
    write_files(output, {name: text for name, write in FILES.items() if (text := write(found))})
