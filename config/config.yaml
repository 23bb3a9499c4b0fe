# Every setting of a run, at its default. null leaves it to the preset (docs/configuration.md).
# Relative paths start from the folder that you run in.

# ---- Options
# Sequences, a VCF file, a folder of genes, or gene trees. If it is empty, a small example is simulated.
input: ""
# The run's folder.
output: "results/example"
# fast, default, thorough, or paper for the published method.
preset: "default"
# The same seed gives the same tree.
seed: 1
# List and colour the groups of sequences within so many SNPs of each other.
groups: null
# The most jobs for a round's subsets: four a core, or 200 on a cluster.
max_jobs: null

# ---- Aligning
# Align the sequences first: with kalign, which is built in and is the default, or with mafft.
align: ""
# MAFFT's own options, in quotes: "--localpair".
align_args: ""
# Align with this shell command, which has {sequences}, and perhaps {output}.
align_command: ""
# Align coding DNA as the protein that it codes for.
codons: false
# NCBI's number of the code: 1 is the standard one, 2 that of vertebrate mitochondria.
genetic_code: null
# Leave out the columns in which more than this share of the sequences have a gap, such as 0.9.
trim: null

# ---- Root, dates and ancestors
# Root the tree on these taxa.
outgroup: []
# Root the tree at its midpoint, where the tips' depths vary least (minvar), or by the clock. Otherwise it is rooted
# only if there is an outgroup, or there are dates.
root: "auto"
# Date the tree by the tips' dates in this table. With the word `names`, they are read from the names.
dates: ""
# The table's column with the dates, if it is not plain.
date_column: ""
# dmy, mdy or ymd, for dates such as 03/04/2020.
date_order: null
# A known rate, in substitutions per site and year.
clock_rate: null
# Keep the dates of the tips that lie far from the clock.
keep_outliers: false
# Give the ancestors' sequences, and the substitutions on each branch.
ancestral: false
# Also give the probability of every letter in every ancestor.
ancestral_probabilities: false

# ---- Figures and other viewers
# Colour the tips in the report and the figure by this CSV or TSV file, and hand it on to other viewers.
metadata: ""
# The column of that table that colours the figure.
colour_by: ""
# Draw the tree as svg, pdf or png, or several of them, or none. auto is svg,pdf if there are dates, ancestors, metadata
# or a layout.
figure: "auto"
# The figure is rectangular, circular or unrooted.
layout: null
# Write the tree with all that is known of it as nexus (for FigTree), auspice, both, or none. auto is both if there are
# dates, ancestors or metadata.
export: "auto"

# ---- Model
# Such as GTR+G, LG+F+R5, LG+C20 or GTR+ASC. `select` or MFP chooses one by BIC, and MFP+MERGE merges partitions too.
# auto is GTR, or the best protein matrix, with free rates wherever +G would stretch the tree.
model: "auto"
# Select the model among only these matrices.
matrices: ""
# Select among only these of E, I, G, I+G, R, I+R, and such as R4.
rate_models: ""
# Fit a mixture's weights, as +F does too.
fit_weights: false
# Under Mk, give each character only as many states as it shows.
own_states: false
# A RAxML or NEXUS partition file.
partitions: ""
# For SNPs: how many constant sites were left out.
constant_sites: []

# ---- Supports
# sampled, ultrafast, bootstrap, transfer, sh (SH-aLRT), abayes or none. Several, as in sh,ultrafast, give labels such
# as 0.953/0.98.
support: null
# Add the ultrafast bootstrap, with so many replicates.
ultrafast: null
# Add SH-aLRT, with so many replicates.
alrt: null
# For the bootstrap: 100, or 1,000 if it is ultrafast. With auto, a full one stops once its values settle.
replicates: null
# What the full bootstrap draws: sites within each partition, or whole genes.
resample: "sites"
# Write supports from 0 to 100, not to 1.
percent: false
# Give the share of the genes, and of the sites, that agree with each branch.
concordance: false
# Remove the inner branches that hold no substitution.
collapse: false

# ---- Input
# dna, protein, binary, morphology, mixed, alignment or trees, if the content does not tell.
input_type: "auto"
# Take whole FASTA headers as names, not their first words.
full_names: false
# Leave out sequences that hold only gaps, instead of stopping.
drop_empty: false
# For VCF: the FASTA file that the variants were called against.
reference_genome: ""
# Leave out the sites that this BED file names.
mask: ""

# ---- What is known already
# Keep every bipartition of this unrooted tree. It may have polytomies, and lack taxa.
constraint: ""
# Add to this tree the sequences that it lacks.
add_to: ""
# When adding to a tree, keep its topology exactly.
keep_backbone: false
# When adding to a tree that has sampled supports, sample only where it changes.
keep_supports: false
# Leave out the tips of those trees that the input lacks.
drop_absent: false
# Score the result against this tree.
reference: ""

# ---- Genes and species
# From a folder of genes, or partitions: a tree of each, then of the species. The model and the search are those of the
# genes.
species_tree: false
# Give only the tree of each gene or partition.
gene_trees: false
# Give the species tree beside that of the concatenated genes, with concordance, and show where they disagree.
both_trees: false
# The estimator of that last step.
species_estimator: "auto"
# A table with the species of each individual or gene copy.
mapping: ""
# The gene trees are families: a species may be on several leaves.
multi_copy: false
# Weigh the gene trees' branches by support, length, hybrid (both) or none. auto is hybrid if there are supports.
weights: "auto"
# The top of the gene trees' supports, such as 1 or 100, or abayes for 1/3 to 1.
support_scale: "auto"
# Of labels such as 95.2/100, take the Nth number, and not the last that is always whole.
support_field: null

# ---- The search
# Who searches the subsets: likelihood (ours), iqtree, fasttree, raxml, or another of docs/estimators.md. For gene
# trees, auto is quartets.
estimator: "auto"
# That program's own options, in quotes: "-nstop 50".
estimator_args: ""
# For the estimator `command`: a shell template with {alignment} or {trees}, {output}, {threads} and {seed}.
estimator_command: ""
# Threads for each subset. With more than one, some programs no longer give the same tree twice.
estimator_threads: 1
# An estimator of the starting tree, or a file. auto is parsimony (nj under `paper`), or astrid for gene trees.
start: "auto"
# As `model`, for the starting tree.
start_model: "auto"
# As `estimator_args`.
start_args: ""
# As `estimator_command`.
start_command: ""
# As `estimator_threads`.
start_threads: 1
# A parsimony start on many more sequences than this is divided into jobs of about so many.
start_region_size: 20000
# The most taxa in a subset, borrowed ones included.
max_subset_size: null
# Leaves borrowed from each of the four subtrees at a cut.
overlap: null
# The most rounds of dividing and searching.
iterations: null
# How hard the estimator searches: quick, deep, or full (for a program, its own default).
effort: null
# nearest: the paper's cuts and borrowed leaves. spread: cut long branches, and borrow from every nearby clade.
decomposition: null
# Give each borrowed leaf the partial likelihoods, or the ancestral sequence, of the clade it stands for.
ancestors: null
# Search from the current tree, where the estimator can, not afresh.
warm_start: null
# Fit the model's parameters once, and give them to every subset.
share_model: null
# Let the current tree decide among equally good merges.
guided_merge: null
