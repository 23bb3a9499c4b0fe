# A parsimony start on very many sequences is itself divided into jobs.


# The tree of a sample, and the number of jobs that follow it.
checkpoint sketch:
    input:
        inputs_of("sketch"),
    output:
        outputs_of("sketch"),
    log:
        f"{OUT}/logs/sketch.log",
    benchmark:
        f"{OUT}/logs/benchmarks/sketch.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
        most_jobs=most_jobs,
    run:
        if command := step("sketch", wildcards, log, threads, most_jobs=resources.most_jobs):
            shell("{command}")


# Locate a share of the sequences on the sketch.
rule locate:
    input:
        inputs_of("locate"),
    output:
        outputs_of("locate"),
    log:
        f"{OUT}/logs/locate-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/locate-{{batch}}.tsv"
    conda:
        LIBRARY
    threads: 1
    resources:
        **region_needs(FOLDER, SETTINGS.start_region_size),
    run:
        if command := step("locate", wildcards, log, threads):
            shell("{command}")


# The trees of a share of the sketch's regions, with all the sequences that were located there.
rule regions:
    input:
        inputs_of("regions"),
    output:
        outputs_of("regions"),
    log:
        f"{OUT}/logs/regions-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/regions-{{batch}}.tsv"
    conda:
        LIBRARY
    threads: 1
    resources:
        **region_needs(FOLDER, SETTINGS.start_region_size),
    run:
        if command := step("regions", wildcards, log, threads):
            shell("{command}")
