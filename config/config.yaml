# Every setting of a run, at its default. Relative paths start from the folder that you run in.

# ---- Data
# An alignment, a folder of gene alignments, or a file of gene trees. Empty: simulate a small example.
input: ""
output: results/example
# auto tells by content. Otherwise alignment, dna, protein or trees.
input_type: auto
# Take the whole FASTA header as the name, not its first word.
full_names: false
# Leave out sequences that hold only gaps, instead of stopping.
drop_empty: false
# A RAxML or NEXUS partition file for the alignment.
partitions: ""
# For an alignment of SNPs: how many constant sites of A, C, G and T were left out.
constant_sites: []
# A tree whose every bipartition the result must have. It may have polytomies, and lack taxa.
constraint: ""
# A tree of some of the sequences, to which the others are added.
add_to: ""
# With add_to: keep that tree's topology exactly.
keep_backbone: false
# With add_to: that tree's supports were sampled by an earlier run, so sample again only where it changes.
keep_supports: false
# Leave out the tips of those two trees that the alignment lacks, instead of stopping.
drop_absent: false
# Names to root the final tree on.
outgroup: []
# A tree to score the starting tree, each round and the final tree against, in scores.tsv.
reference: ""
# A CSV or TSV table with a row for each taxon, by whose columns the report colours the tips.
metadata: ""
seed: 1
# fast, default, thorough, or paper (the plain pipeline of Yu et al. 2021). It fills in the nulls below.
preset: default

# ---- Species trees (docs/species-trees.md)
# The input is a folder of gene alignments: make a tree of each, and from those a species tree. The keys of the
# estimator, the start and the method are then those of the genes, and species_estimator is that of the last step.
species_tree: false
species_estimator: auto
# A table of the gene trees' leaves and their species.
mapping: ""
# The gene trees are families, in which a species may be on several leaves.
multi_copy: false
# What the gene trees' edges are weighted by: support, length, hybrid (both) or none. auto is hybrid if there are supports.
weights: auto
# The top of the supports' scale, such as 1 or 100; abayes for 1/3 to 1; or auto.
support_scale: auto
# Of labels such as 95.2/100, which number is the support. null: the last that is always whole.
support_field: null

# ---- The estimator of the subset trees (docs/estimators.md)
# Alignments: auto, likelihood (our engine), nj, parsimony, veryfasttree, fasttree, iqtree, piqtree, raxml, raxml-ng
# or command. auto is likelihood, unless you ask for a model or arguments that it lacks.
# Gene trees: auto (which is quartets), quartets, astrid, aster, astral or command.
estimator: auto
# auto is GTR+G for DNA. For proteins it is LG+G, or with our engine the best of LG, WAG and JTT. select chooses by BIC.
model: auto
estimator_args: ""
# For `command`: a shell template with {alignment} or {trees}, {output}, {threads} and {seed}.
estimator_command: ""
# Threads for each subset. With more than one, some programs no longer give the same tree twice.
estimator_threads: 1

# ---- The starting tree
# auto, any estimator above, or a tree file. auto is parsimony (nj under `paper`), or astrid for gene trees.
start: auto
start_model: auto
start_args: ""
start_command: ""
start_threads: 1
# A parsimony start on many more sequences than this is divided into jobs of about so many.
start_region_size: 20000

# ---- The method (docs/configuration.md has each preset's values)
# The most taxa in a subset, borrowed ones included.
max_subset_size: null
# p: the leaves that are borrowed from each of the four subtrees at a cut.
overlap: null
# The most rounds of decomposing, estimating and merging. A run stops early once a round gains nothing.
iterations: null
# How hard the estimator searches: quick, deep, or full (for a program, its own default).
effort: null
# sampled, bootstrap, transfer, sh (SH-aLRT), abayes or none. For sh or abayes, FastTree gives its SH-like values.
support: null
# The searches on resampled sites, for bootstrap and transfer.
replicates: 100
# Remove the inner edges that hold no substitution.
collapse: false
# nearest: the paper's cuts and borrowed leaves. spread: cut long edges, and borrow a leaf of every nearby clade.
decomposition: null
# Give each borrowed leaf the partial likelihoods, or for a program the ancestral sequence, of the clade that it stands for.
ancestors: null
# Search from the current tree, where the estimator can, not afresh.
warm_start: null
# Fit the model's parameters once, and give them to every subset.
share_model: null
# Let the current tree decide among equally good merges.
guided_merge: null
# The most jobs that a round's subsets are batched into. null: four a core, or 200 on a cluster.
max_jobs: null
