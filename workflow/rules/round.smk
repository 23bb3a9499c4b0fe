# A round. Its merge names the next one, if there is to be one. The rounds that search are numbered. A last one, named
# `measure`, keeps the topology, and only gives its edges their supports or lengths, subset by subset.


# Search the top of the tree, with whole clades as its tips.
rule skeleton:
    input:
        inputs_of("skeleton"),
    output:
        outputs_of("skeleton"),
    log:
        f"{OUT}/logs/skeleton-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/skeleton-{{round}}.tsv"
    conda:
        LIBRARY
    threads: lambda wildcards, input: useful_threads(FOLDER)
    resources:
        **whole_tree_needs(FOLDER),
    run:
        if command := step("skeleton", wildcards, log, threads):
            shell("{command}")


# Cut the tree into overlapping subsets, and deal them into batches. How many there are changes no result.
checkpoint decompose:
    input:
        inputs_of("decompose"),
    output:
        outputs_of("decompose"),
    log:
        f"{OUT}/logs/decompose-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/decompose-{{round}}.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
        most_jobs=most_jobs,
    run:
        if command := step("decompose", wildcards, log, threads, most_jobs=resources.most_jobs):
            shell("{command}")


# The trees of one batch of subsets.
rule subsets:
    input:
        inputs_of("subsets"),
    output:
        outputs_of("subsets"),
    log:
        f"{OUT}/logs/subsets-{{round}}-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/subsets-{{round}}-{{batch}}.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: lambda wildcards, input: batch_threads(FOLDER, wildcards.round)
    resources:
        **batch_needs(FOLDER),
    run:
        if command := step("subsets", wildcards, log, threads, RECIPE.estimator):
            shell("{command}")


# Merge the subset trees, by Exact-RFS-2.
checkpoint merge:
    input:
        inputs_of("merge"),
    output:
        outputs_of("merge"),
    log:
        f"{OUT}/logs/merge-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/merge-{{round}}.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
    run:
        if command := step("merge", wildcards, log, threads):
            shell("{command}")
