from cladeweave.experiments.cells import run_job
from cladeweave.pipeline.job import script

with script(snakemake.params.root, snakemake.log[0]):
    run_job(snakemake.params.job, snakemake.output[0])
