# Build a supertree by each of several methods, and compare them:
#
#     snakemake --cores 2 --configfile config/supertree.yaml
#
# This writes OUTPUT/supertrees/NAME.nwk, OUTPUT/scores.tsv and OUTPUT/report.html; docs/supertrees.md explains them.
# Relative paths start from the folder that you run in.

output: results/supertrees
# The same seed gives the same trees. The pipeline's other keys, in config.yaml, do not apply here.
seed: 1

supertree:
  # Newick or NEXUS files, or folders of them. Empty: simulate source trees of 200 taxa, whose true tree is the reference.
  sources: []
  # A tree to measure each supertree's error against.
  reference: ""
  # Score clades, with each tree's top node as its root, instead of bipartitions. Only bcd and gscm give rooted trees.
  rooted: false
  # RF(+) needs binary trees. false: give none where there are polytomies. true: resolve them arbitrarily for it.
  resolve: false
  # Threads for each method. They change its time, never its tree.
  threads: 1

  # A method alone, or with options, as the Python functions name them. `name` names its file and its row.
  #   fastrfs     variant (basic, enhanced, best), extra (files), consensus (strict, majority), edge_support
  #   bcd         beam, cuts (enumerate, sample), weights (unit, bootstrap, length), tree_weights (a list), gscm,
  #               outgroup (a list), collapse_below
  #   gscm        rooted, outgroup, collapse_below
  #   mrl         estimator
  #   exact-rfs2  guide (a file); for exactly two source trees
  #   greedy-rfs, astrid: none
  # bcd and gscm need rooted source trees, or an outgroup.
  methods:
    - fastrfs
    - {method: fastrfs, variant: basic}
    - bcd
    - {method: bcd, beam: 1, name: bcd-plain}
    - greedy-rfs
    - astrid
