# Submit the estimators' jobs to SLURM. docs/clusters.md says how to use and adapt this.
__use_yte__: true
__definitions__:
  - from cladeweave.launcher.options import slurm_status_command

executor: slurm
jobs: 200
# Each retry asks for twice the memory and time.
retries: 2
# Seconds to wait for a job's files to show on this machine.
latency-wait: 60
scheduler: greedy
force-use-threads: true
slurm-jobname-prefix: cladeweave
slurm-init-seconds-before-status-checks: 10
# sacct where the cluster keeps accounts, and otherwise squeue.
slurm-status-command: ?slurm_status_command()
