# With `species_tree`: from a folder of gene alignments to the gene trees that the other rules take as their input.


# Read the genes, and deal them into batches.
rule genes:
    input:
        inputs_of("genes"),
        given(ASKED.input),
    output:
        outputs_of("genes"),
    log:
        f"{OUT}/logs/genes.log",
    benchmark:
        f"{OUT}/logs/benchmarks/genes.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    run:
        if command := step("genes", wildcards, log, threads):
            shell("{command}")


# The trees of one batch. Small searches spend much of their time in Python, so each job gets a process of its own.
rule gene_trees:
    input:
        inputs_of("gene_trees"),
    output:
        outputs_of("gene_trees"),
    log:
        f"{OUT}/logs/gene_trees-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/gene_trees-{{batch}}.tsv"
    conda:
        environment(ASKED.estimator)
    threads: ASKED.recipe.estimator_threads
    resources:
        **gene_needs(FOLDER, ASKED.recipe, len(ASKED.replicate_numbers)),
    run:
        if command := step("gene_trees", wildcards, log, threads, apart=True):
            shell("{command}")


# All the gene trees, in one file.
rule gather_genes:
    input:
        inputs_of("gather_genes"),
    output:
        outputs_of("gather_genes"),
    log:
        f"{OUT}/logs/gather_genes.log",
    benchmark:
        f"{OUT}/logs/benchmarks/gather_genes.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    run:
        if command := step("gather_genes", wildcards, log, threads):
            shell("{command}")
