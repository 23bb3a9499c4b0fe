"""The workflow's last stage."""

from cladeweave.pipeline.folder import Folder
from cladeweave.report.run import write_run_report


def run(folder: Folder, threads: int) -> None:
    write_run_report(folder.root)
