from cladeweave.experiments.catalogue import download
from cladeweave.pipeline.job import script

with script(snakemake.params.root, snakemake.log[0]):
    download(snakemake.params.files, snakemake.params.folder, snakemake.output.credit, snakemake.params.retries)
