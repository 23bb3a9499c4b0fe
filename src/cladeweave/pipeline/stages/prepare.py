"""Read and check the input, and set identical sequences aside."""

from cladeweave.pipeline.folder import Folder, checksum
from cladeweave.pipeline.reading import Reading, read_data
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, reading: Reading) -> None:
    Store(folder).save_data(read_data(reading), checksum(reading.input))
