# With `species_tree`: from a folder of gene alignments to the gene trees that the other rules take as their input.

GENE_FILES, GENE_BATCHES = gene_batches(GIVEN.input, GIVEN.max_jobs)
FOR_GENES = plain(GIVEN.for_genes)


rule genes:
    input:
        given(GIVEN.input),
        basis("genes"),
    output:
        directory(f"{OUT}/work/genes/batches"),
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
    params:
        settings=FOR_GENES,
        batches=GENE_BATCHES,
    run:
        if command := stage("genes", log, threads, settings=params.settings, batches=params.batches):
            shell("{command}")


rule gene_trees:
    input:
        f"{OUT}/work/genes/batches",
    output:
        f"{OUT}/work/genes/trees-{{batch}}.json",
    log:
        f"{OUT}/logs/gene_trees-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/gene_trees-{{batch}}.tsv"
    conda:
        environment(GIVEN.estimator)
    threads: GIVEN.recipe.estimator_threads
    resources:
        **gene_needs(FOLDER, GIVEN.recipe, len(GIVEN.replicate_numbers)),
    params:
        settings=FOR_GENES,
    run:
        # Small searches spend much of their time in Python, so batches gain by processes of their own.
        arguments = {"settings": params.settings, "batch": int(wildcards.batch), "of": GENE_FILES}
        command = Job("cladeweave.pipeline.stages.gene_trees", OUT, log[0], threads, arguments).command()
        shell("{command}")


rule gather_genes:
    input:
        [f"{OUT}/work/genes/trees-{batch}.json" for batch in range(GENE_BATCHES)],
    output:
        SETTINGS.input,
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
        if command := stage("gather_genes", log, threads, batches=GENE_BATCHES):
            shell("{command}")
