from cladeweave.experiments.comparison_page import write_supertree_report
from cladeweave.pipeline.job import script

with script(snakemake.params.root, snakemake.log[0]) as folder:
    write_supertree_report(folder.root)
