# A stage's basis is what its results were made from. cladeweave/pipeline/basis.py says why the folder keeps it.

BASES = {}  # by name; each kind of run fills in its own
basis_request = cache(lambda name: BASES[name].request(FOLDER))


rule basis:
    input:
        lambda wildcards: [] if workflow.remote_exec else basis_request(wildcards.basis),
    output:
        basis("{basis}"),
    log:
        f"{OUT}/logs/basis-{{basis}}.log",
    localrule: True
    conda:
        LIBRARY
    threads: 1
    run:
        with users_mistakes():
            BASES[wildcards.basis].adopt(FOLDER, input[0])
