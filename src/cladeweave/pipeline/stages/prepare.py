"""Read and check the input, and set identical sequences aside."""

from cladeweave.pipeline.diagnosis import diagnose
from cladeweave.pipeline.folder import Folder, checksum
from cladeweave.pipeline.reading import Reading, read_data
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, reading: Reading) -> None:
    data = read_data(reading)
    if data.is_alignment:
        diagnose(data.alignment, reading, threads)
    Store(folder).save_data(data, checksum(reading.input))
