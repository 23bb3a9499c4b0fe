from cladeweave import write_trees, yule_tree
from cladeweave.pipeline.job import script
from cladeweave.simulate import smidgen_sources

with script(snakemake.params.root, snakemake.log[0]):
    truth = yule_tree(200)
    write_trees(truth, snakemake.output.truth)
    write_trees(smidgen_sources(truth), snakemake.output.sources)
