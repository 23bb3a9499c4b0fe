"""The sketch of a divided starting tree, and the number of jobs that follow it: none if the start is not divided."""

from cladeweave.dactal import sketch
from cladeweave.estimators import Estimator
from cladeweave.io import write_trees
from cladeweave.pipeline.folder import Folder, write_record
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, size: int, seed: int, most_jobs: int) -> None:
    data, jobs = Store(folder).data, 0
    if sketch.is_divided(data, Estimator("parsimony"), size):
        folder.sketch.mkdir(parents=True, exist_ok=True)
        write_trees(sketch.sketch(data, size, seed, threads), folder.sketch / "tree.nwk")
        jobs = min(2 * sketch.chunks(data, size), most_jobs)
    write_record(folder.sketch / "jobs.json", jobs)
