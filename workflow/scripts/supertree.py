from cladeweave.experiments.comparison import build
from cladeweave.pipeline.job import script

params = snakemake.params
with script(params.root, snakemake.log[0]) as folder:
    build(folder, snakemake.wildcards.name, params.sources, params.entry, params.seed, snakemake.threads)
