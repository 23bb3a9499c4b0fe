"""What Snakemake's SLURM executor needs from us."""

import subprocess
from contextlib import suppress
from typing import Any


def status_command() -> str:
    """For the profile. The executor prefers sacct wherever it is installed, and hangs if it has no database."""
    with suppress(OSError, subprocess.SubprocessError):
        subprocess.run(["sacct", "--allocations", "--starttime", "now"], capture_output=True, timeout=60, check=True)
        return "sacct"
    return "squeue"


def notice_cancelled_jobs() -> None:
    """sacct prints `CANCELLED by 1000`, which the executor's versions 2.4 to 2.8 take for a job that still runs."""
    import snakemake_executor_plugin_slurm as executor

    query = getattr(executor, "query_job_status", None)
    if query is None:
        return

    async def first_words(*arguments: Any, **options: Any) -> Any:
        states, seconds = await query(*arguments, **options)
        return states and {job: state.partition(" ")[0] for job, state in states.items()}, seconds

    executor.query_job_status = first_words
