# What is done with the finished tree. Each step has settings of its own, so a change of them redoes no search.

DATES = ASKED.files.get("dates", "")
REMOTE_FILES += [DATES, ASKED.input if ASKED.ancestral else ""]


# The tree with every name of the input, and with its root.
rule root:
    input:
        inputs_of("root"),
        given(DATES if SETTINGS.rooting.dating else ""),
    output:
        outputs_of("root"),
    log:
        f"{OUT}/logs/root.log",
    benchmark:
        f"{OUT}/logs/benchmarks/root.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    run:
        if command := step("root", wildcards, log, threads):
            shell("{command}")


if ASKED.dates:

    # The rate of the clock, and the dates of the nodes.
    rule date:
        input:
            inputs_of("date"),
            given(DATES),
        output:
            outputs_of("date"),
        log:
            f"{OUT}/logs/date.log",
        benchmark:
            f"{OUT}/logs/benchmarks/date.tsv"
        conda:
            LIBRARY
        threads: 4
        resources:
            **dating_needs(FOLDER),
        run:
            if command := step("date", wildcards, log, threads):
                shell("{command}")


if ASKED.ancestral:

    # The ancestors' sequences. It reads the input again, since they have all its columns.
    rule ancestral:
        input:
            inputs_of("ancestral"),
            given(ASKED.input),
        output:
            outputs_of("ancestral"),
        log:
            f"{OUT}/logs/ancestral.log",
        benchmark:
            f"{OUT}/logs/benchmarks/ancestral.tsv"
        conda:
            LIBRARY
        threads: lambda wildcards, input: useful_threads(FOLDER)
        resources:
            **ancestral_needs(FOLDER, with_probabilities=ASKED.ancestral_probabilities),
        run:
            if command := step("ancestral", wildcards, log, threads):
                shell("{command}")
