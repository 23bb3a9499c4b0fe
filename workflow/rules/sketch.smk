# A parsimony start on very many sequences is itself divided into jobs. The sketch says how many.


checkpoint sketch:
    input:
        data=f"{OUT}/work/data",
        basis=basis("start"),
    output:
        f"{OUT}/work/sketch/jobs.json",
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
    params:
        size=SETTINGS.start_region_size,
        seed=SETTINGS.seed,
    run:
        if command := stage(
            "sketch", log, threads, size=params.size, seed=params.seed, most_jobs=resources.most_jobs
        ):
            shell("{command}")


def of_sketchs_jobs(name):
    def files(wildcards):
        record = checkpoints.sketch.get().output[0]
        return [record, *(f"{OUT}/work/sketch/{name}-{job}.json" for job in range(read_record(Path(record))))]

    return files


rule locate:
    input:
        f"{OUT}/work/sketch/jobs.json",
    output:
        f"{OUT}/work/sketch/places-{{batch}}.json",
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
        if command := stage("locate", log, threads, size=SETTINGS.start_region_size, batch=int(wildcards.batch)):
            shell("{command}")


rule regions:
    input:
        of_sketchs_jobs("places"),
    output:
        f"{OUT}/work/sketch/trees-{{batch}}.json",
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
        size, batch = SETTINGS.start_region_size, int(wildcards.batch)
        if command := stage("regions", log, threads, size=size, seed=SETTINGS.seed, batch=batch):
            shell("{command}")
