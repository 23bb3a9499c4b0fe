# Snakemake reads this when it is run in a checkout. A killed run then resumes with the same command: the workflow
# takes its own lock on the output folder, which ends with the process.
rerun-incomplete: true
nolock: true
# Short steps then run in Snakemake's own process, and the others need no second Snakemake to start them.
force-use-threads: true
