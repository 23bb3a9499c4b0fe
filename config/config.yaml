# Every setting of a run, at its default. null leaves it to the preset (docs/configuration.md).
# Relative paths start from the folder that you run in.

# ---- Options
# The sequences, VCF file, folder of genes, or gene trees to analyse. If this is empty, a small example is simulated.
input: ""
# The folder that the results are written to.
output: "results/example"
# How hard to search: fast, default or thorough. The preset paper runs the method as it was published.
preset: "default"
# The seed of the random numbers. The same seed gives the same tree.
seed: 1
# Group the sequences that are linked by distances of at most this many SNPs, and colour the groups.
groups: null
# The most jobs that the subsets of one round are shared among. The default is four for each core, or 200 on a cluster.
max_jobs: null

# ---- Aligning
# Align the sequences first. The aligner is kalign, which comes with Cladeweave, unless you name mafft.
align: ""
# Options to pass to MAFFT, in quotes, such as "--localpair".
align_args: ""
# Align with this shell command, in which {sequences} stands for the input file and {output} for the result. Without
# {output}, the command must print the alignment.
align_command: ""
# Align coding DNA by its translation, so that gaps never split a codon.
codons: false
# The genetic code for --codons, by NCBI's number: 1 is the standard code, and 2 is that of vertebrate mitochondria.
genetic_code: null
# Leave out the columns in which more than this share of the sequences have a gap, such as 0.9.
trim: null

# ---- Root, dates and ancestors
# Root the tree on these taxa.
outgroup: []
# Root the tree at its midpoint, where the root-to-tip distances vary least (minvar), or where they best fit the dates
# (clock). By default, the tree is rooted only if you give an outgroup or dates.
root: "auto"
# Date the tree, using the sampling dates in this table. Give the word `names` to read the dates from the sequences'
# names.
dates: ""
# The column of that table that holds the dates, if its heading does not make that clear.
date_column: ""
# The order of day, month and year in dates such as 03/04/2020: dmy, mdy or ymd.
date_order: null
# Use this rate, in substitutions per site and year, instead of estimating one.
clock_rate: null
# Use the dates of tips that fit the molecular clock badly, instead of treating them as missing.
keep_outliers: false
# Reconstruct the ancestral sequences, and list the substitutions on each branch.
ancestral: false
# Also write the probability of every letter at every site of every ancestor.
ancestral_probabilities: false

# ---- Figures and other viewers
# A CSV or TSV table about the taxa. It colours the tips in the report and the figure, and is included in the exported
# files.
metadata: ""
# The column of that table by which the tips in the figure are coloured.
colour_by: ""
# Draw the tree in these formats: svg, pdf, png, several with commas, or none. By default, svg and pdf are drawn if you
# ask for dates, ancestors, metadata or a layout.
figure: "auto"
# The layout of the figure: rectangular, circular or unrooted.
layout: null
# Write the tree with its annotations for other viewers: nexus (for FigTree), auspice, both with a comma between them,
# or none. By default, both are written if you ask for dates, ancestors or metadata.
export: "auto"

# ---- Model
# The substitution model, such as GTR+G, LG+F+R5, LG+C20 or GTR+ASC. `select` or MFP chooses one by BIC, and MFP+MERGE
# also merges partitions. The default is GTR for DNA and the best matrix for proteins, with +G or +R4.
model: "auto"
# When choosing a model, try only these matrices.
matrices: ""
# When choosing a model, try only these kinds of rate heterogeneity: E (equal rates), I, G, I+G, R, I+R, or a number of
# free rates such as R4.
rate_models: ""
# Estimate the weights of a mixture's profiles, instead of using the published ones.
fit_weights: false
# Under the Mk model, give each character only the states that it shows.
own_states: false
# A partition file, in RAxML's format or in NEXUS.
partitions: ""
# For an alignment of SNPs, the numbers of constant sites of A, C, G and T that were left out.
constant_sites: []

# ---- Supports
# The kind of branch support: sampled, ultrafast, bootstrap, transfer, sh (SH-aLRT), abayes or none. Several kinds, as
# in sh,ultrafast, give labels such as 0.953/0.98.
support: null
# Give ultrafast bootstrap supports, from this many replicates.
ultrafast: null
# Give SH-aLRT supports, from this many replicates.
alrt: null
# The number of bootstrap replicates. The default is 100, or 1,000 for the ultrafast bootstrap. With auto, the standard
# bootstrap stops once its supports have converged.
replicates: null
# What the standard bootstrap resamples: sites (within each partition) or genes.
resample: "sites"
# Write branch supports from 0 to 100, instead of from 0 to 1.
percent: false
# Give concordance factors, which are the shares of the genes and of the sites that agree with each branch.
concordance: false
# Collapse the inner branches that have no substitution into polytomies.
collapse: false

# ---- Input
# The kind of input, if it is not recognised correctly: dna, protein, binary, morphology, mixed, alignment or trees.
input_type: "auto"
# Use the whole FASTA header as a sequence's name, instead of its first word.
full_names: false
# Leave out sequences that have only gaps or unknown letters, instead of stopping.
drop_empty: false
# For VCF input, the FASTA file that the variants were called against.
reference_genome: ""
# Leave out the sites that this BED file names.
mask: ""

# ---- What is known already
# Search only among trees that have all the branches of this tree. It is read as unrooted, and may have polytomies and
# lack taxa.
constraint: ""
# Start from this tree, and add to it the sequences that it lacks.
add_to: ""
# With --add-to, keep the topology of the old tree exactly.
keep_backbone: false
# With --add-to, keep the old tree's sampled supports wherever the tree has not changed.
keep_supports: false
# If the constraint or the old tree has tips that are not in the input, remove them instead of stopping.
drop_absent: false
# Measure how far the result is from this tree, such as the true tree of a simulation.
reference: ""

# ---- Genes and species
# Estimate a tree for each gene in a folder, or for each partition, and then a species tree from those. The options of
# the model and the search apply to the gene trees.
species_tree: false
# Estimate a tree for each gene or partition, and stop there.
gene_trees: false
# Estimate both the concatenated tree, with concordance factors, and the species tree, and show where they disagree.
both_trees: false
# The estimator that makes the species tree from the gene trees. auto means quartets.
species_estimator: "auto"
# A table that gives the species of each individual or gene copy.
mapping: ""
# Treat the gene trees as gene families, in which a species may be on several tips.
multi_copy: false
# Weight the gene trees' branches by support, by length, by both (hybrid), or not at all (none). The default is hybrid
# if the gene trees have supports.
weights: "auto"
# The highest possible support in the gene trees, such as 1 or 100, or abayes for supports from 1/3 to 1.
support_scale: "auto"
# In labels with several numbers, such as 95.2/100, take the Nth as the support. The default is the last one that is a
# whole number in every label.
support_field: null

# ---- The search
# The method or program that searches for the tree: likelihood (built in), iqtree, fasttree, raxml, or another from
# docs/estimators.md. The default is likelihood, or quartets for gene trees.
estimator: "auto"
# Options to pass to that program, in quotes, such as "-nstop 50".
estimator_args: ""
# A shell command to use as the estimator. It may contain {alignment} or {trees}, {output}, {threads} and {seed}.
estimator_command: ""
# The number of threads for the search of each subset. With more than one, some programs no longer give the same tree
# twice.
estimator_threads: 1
# The estimator that makes the starting tree, or a file with that tree. The default is parsimony, or nj with the preset
# paper, or astrid for gene trees.
start: "auto"
# The model for the estimator of the starting tree.
start_model: "auto"
# Options to pass to the program that makes the starting tree.
start_args: ""
# A shell command that makes the starting tree, written like `estimator_command`.
start_command: ""
# The number of threads for the program that makes the starting tree.
start_threads: 1
# With many more sequences than this, a parsimony starting tree is built in several jobs, each of about this many
# sequences.
start_region_size: 20000
# The most taxa in one subset, including those that it shares with its neighbours.
max_subset_size: null
# How far subsets overlap: the number of taxa that are borrowed from each of the four subtrees around a cut.
overlap: null
# The most rounds of dividing the taxa, searching the subsets and merging their trees.
iterations: null
# How hard the estimator searches: quick, deep or full. docs/estimators.md says what each means for a program.
effort: null
# How the tree is divided. nearest cuts it evenly and borrows the nearest taxa, as in the paper. spread cuts long
# branches and borrows a taxon from each nearby clade.
decomposition: null
# Let each borrowed taxon stand for its whole clade, by giving it the clade's partial likelihoods or ancestral sequence.
# This is unrelated to `ancestral`.
ancestors: null
# Start the search of each subset from the current tree, if the estimator can do that.
warm_start: null
# Fit the model's parameters once, and give them to every subset.
share_model: null
# If several merged trees are equally good, let the current tree decide among them.
guided_merge: null
