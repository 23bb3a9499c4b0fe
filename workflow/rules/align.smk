REMOTE_FILES += [ASKED.input, ASKED.add_to]


# Align the sequences, or one batch of the genes. Kalign would hold up Snakemake, so each job gets a process.
rule align:
    input:
        inputs_of("align"),
        given(ASKED.input),
        given(ASKED.add_to),
    output:
        outputs_of("align"),
    log:
        f"{OUT}/logs/align-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/align-{{batch}}.tsv"
    conda:
        environment(ASKED.align)
    threads: 1 if os.path.isdir(ASKED.input) else 8
    resources:
        **aligning_needs(ASKED.input, ASKED.max_jobs),
    run:
        if command := step("align", wildcards, log, threads, apart=True):
            shell("{command}")
