"""One message for a run that failed, from its jobs' events and what Snakemake printed."""

import os
import re
import shutil
from contextlib import suppress

from cladeweave.pipeline.folder import FAILURE_MARK, Event, Folder, read_events, read_record

_RESUME = "The work that was finished is kept, and the same command resumes the run."
_MORE = "Give it more, as docs/clusters.md shows"
_SCHEDULERS_CAUSES = {
    r"'OUT_OF_MEMORY'": f"ran out of memory. {_MORE}",
    r"'(TIMEOUT|DEADLINE)'": f"ran out of time. {_MORE}",
    r"'CANCELLED'": "was cancelled",
    r"'(NODE|BOOT)_FAIL'": "was on a node that failed",
}
_CAUSES = _SCHEDULERS_CAUSES | {r"SIGKILL|exit status 137": "was killed, most likely for lack of memory"}
_CHATTER = re.compile(r"\s*$|Using |Assuming |Building DAG|host:|Config file|Relative file path|Complete log|Elapsed")


def job_failure(folder: Folder) -> str | None:
    """What the first job to fail said, leaving out those that were then tried again."""
    standing: dict[str, str] = {}
    for event in _events(folder):
        if event.kind == "job":
            standing.pop(event.name, None)
        elif event.kind == "error":
            standing[event.name] = event.text
    return f"{next(iter(standing.values()))}\n{_RESUME}" if standing else None


def failure(folder: Folder, lines: list[str], status: int) -> str:
    """`lines` is Snakemake's output, which is all there is when the disk is what failed."""
    text, log_file = "\n".join(lines), folder.snakemake_log
    if _is_full(folder):
        return f"{folder.root}: the disk is full. Make room.\n{_RESUME}"
    reports = re.findall(r"(?m)^Error in rule \w+:\n((?:[ \t].*\n)+)", text + "\n")
    report = reports[-1] if reports else ""
    lost = _lost_job(folder, report, text)
    # A scheduler may stop the estimator before its job, which then reports a crash.
    if lost and any(re.search(sign, report) for sign in _SCHEDULERS_CAUSES):
        return f"{lost}\n{_RESUME}"
    if said := job_failure(folder):
        return said
    if said := next((line for line in lines if line.startswith(FAILURE_MARK)), None):
        return f"{said.removeprefix(FAILURE_MARK)}\n{_RESUME}"
    if re.search("No space left on device|Disk quota exceeded", text):
        return f"{folder.root}: the disk is full. Make room.\n{_RESUME}"
    if refusal := re.search(r"(?m)^error: (.*)", text):  # the workflow's own
        return refusal[1]
    if mistake := re.search(r"(?m)^(?:snakemake|__main__\.py|python\S* -m snakemake): error: (.*)", text):
        return f"Snakemake's options: {mistake[1]}. `snakemake --help` lists them."
    if refusal := re.search(r"(?s)sbatch failed\. The error message was '(.*?)'\.\n", text):
        return f"SLURM refused a job: {' '.join(refusal[1].replace('sbatch: error:', '').split())}.\n{_RESUME}"
    if status < 0:
        return f"Snakemake was killed.\n{_RESUME}"
    if lost:
        return f"{lost}\n{_RESUME}"
    last = [line.strip() for line in lines if not _CHATTER.match(line)]
    heading = max((i for i, line in enumerate(last) if re.match(r"(\w*Error|\w*Exception)\b", line)), default=-2)
    return f"Snakemake stopped: {' '.join(last[heading:][:4])[:500]}\nIts log is {log_file}"


def _events(folder: Folder) -> list[Event]:
    with suppress(OSError), open(folder.events, "rb") as file:
        return read_events(file)
    return []


def _is_full(folder: Folder) -> bool:
    with suppress(OSError):
        usage = shutil.disk_usage(folder.root)
        return usage.total > 0 and usage.free == 0
    return False


def _lost_job(folder: Folder, report: str, text: str) -> str | None:
    """From Snakemake's report on a job that the scheduler or the kernel stopped, or that never began."""
    logs = re.search(r"(?m)^\s+log: (.*?)(?: \(check log.*)?$", report)
    if logs is None:
        return None
    own, *others = logs[1].split(", ", 1)  # the scheduler's log comes after the job's
    name = os.path.basename(own).removesuffix(".log")
    cause = next((said for sign, said in _CAUSES.items() if re.search(sign, report)), None)
    cause = cause or next((said for sign, said in _CAUSES.items() if re.search(sign, text)), "failed")
    where = others[0] if others else folder.snakemake_log
    return f"{_subset_in_hand(folder, name)}The job {name} {cause}. Its log is {where}"


def _subset_in_hand(folder: Folder, job: str) -> str:
    with suppress(OSError, ValueError, StopIteration):
        _, name, batch = job.split("-")
        done = {each.number for each in _events(folder) if each.kind == "subset" and each.round == name}
        subsets = read_record(folder.round(name) / "plan" / f"batch-{batch}.json")
        return f"Subset {next(each['number'] for each in subsets if each['number'] not in done)} of round {name}: "
    return ""
