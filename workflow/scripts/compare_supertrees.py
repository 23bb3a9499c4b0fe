from cladeweave.experiments.comparison import compare
from cladeweave.pipeline.job import script

with script(snakemake.params.root, snakemake.log[0]) as folder:
    compare(folder, snakemake.params.settings)
