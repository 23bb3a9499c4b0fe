"""Locate a share of the sequences on the sketch."""

from cladeweave.dactal import sketch
from cladeweave.pipeline.folder import Event, Folder, read_record, write_record
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, size: int, batch: int) -> None:
    store, jobs, places = Store(folder), read_record(folder.sketch / "jobs.json"), {}
    outline, chunks = store.tree(folder.sketch), sketch.chunks(store.data, size)
    announce(folder, Event("batch", "locate", of=chunks))
    for chunk in range(batch, chunks, jobs):
        places[chunk] = sketch.locate(store.data, outline, size, chunk).tolist()
        announce(folder, Event("subset", "locate", number=chunk))
    write_record(folder.sketch / f"places-{batch}.json", places)
