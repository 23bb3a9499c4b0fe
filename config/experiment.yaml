# Every key of an experiment, in a small one that runs as it stands:
#
#   snakemake --cores 2 --configfile config/experiment.yaml
#
# A job is one method on one data set, so adding either runs only what is new. A later config removes a data set, a method
# or a view by setting it to null. A factor is a name under `vary`, or `dataset`, `replicate` or `method`. A filter maps
# factors to a value or a list of values.
output: results/experiments/mine
experiment:
  title: My experiment  # the report's heading; `about` is its first paragraph
  max_replicates: 0  # of any condition; 0 is all
  rf_plus: false  # also measure rooted RF and RF(+) for each source tree, in sources.tsv
  # published: a file of published figures, like those in experiments/published/
  # data_dir: a copy of the public data, with the layout and checksums of experiments/data/SHA256SUMS
  # catalogue: the folder with sources.yaml and SHA256SUMS
  # mirror: the server that has repository/commit/path, instead of GitHub
  # retries: further tries for each download, 4 by default

  datasets:
    simulated:
      # `kind` is sources, alignment or genes. The rest are the simulator's options; `scaffold` is in percent.
      simulate: {kind: sources, taxa: 30}
      # Or instead, your own paths for `trees` or `alignment`, and perhaps `truth`. `public` takes the catalogue's.
      # files: {trees: "trees/{size}/{replicate}.nwk", truth: "trees/{size}/{replicate}.true.nwk"}
      vary: {scaffold: [50, 100]}  # every combination is a condition
      replicates: 2  # how many to simulate; `max_replicates` is how many files to use
      job_per: dataset  # or condition or replicate, for more and smaller jobs
      # skip: filters for conditions or replicates to leave out
      # supertree_first: true if a file's first tree is a supertree, for `run: given`
      # about: a sentence for the report

  methods:
    # `run` is a method of `cladeweave supertree`, or given, estimate or dactal. `options` are fixed, and `vary` varied.
    # estimate has the options estimator, model and args. dactal adds start, decomposition, max_subset_size, overlap and
    # merge (exact-rfs2, guided-exact-rfs2, gscm or fastrfs). The estimator `truth` gives the true tree.
    FastRFS: {run: fastrfs, vary: {variant: [basic, best]}}
    # `command` is a template as in docs/estimators.md, which may also hold {factor}. An `optional` method is left out,
    # with a note, if its program is missing.
    ASTRAL: {command: "astral4 -i {trees} -o {output}", optional: true}
    # only: a filter for where to run
    # skip: filters for where not to
    # baseline: the factors of the variant that f1_better and f1_tied compare with

  views:  # the report's tables and plots; without any, there is one for each data set
    scores:
      title: Scores  # `about` is its text
      measures: [rfs, fn_rate]  # any of results.tsv
      columns: [scaffold]  # the factors across the table; the last is the plot's x axis
      plot: means  # or sources, or none
      # where: a filter for what to show
      # log: the logarithmic axes, of x and y
