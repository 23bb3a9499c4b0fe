from cladeweave.experiments.page import write_results
from cladeweave.pipeline.job import script

with script(snakemake.params.root, snakemake.log[0]) as folder:
    write_results(folder.root, list(snakemake.input.cells), snakemake.params.settings, **snakemake.params.context)
