"""Fetch the benchmarks' public data into the folder that CLADEWEAVE_DATA names.

data/sources.yaml lists the files, and data/published.yaml the finished runs of other programs.
"""

import argparse

from measure import DATA, ROOT
from published_runs import check_runs, download_missing_runs, runs

from cladeweave.errors import print_notes
from cladeweave.experiments.catalogue import check_local_copy, download, read_catalogue

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mirror", default="https://raw.githubusercontent.com")
    mirror = parser.parse_args().mirror
    print_notes()
    catalogues = (ROOT / "benchmarks" / "data", ROOT / "config" / "experiments" / "data")
    files = [file for folder in catalogues for file in read_catalogue(str(folder), mirror).values()]
    if missing := [file for file in files if not (DATA / file["name"]).exists()]:
        download(missing, str(DATA), str(DATA / "CREDITS.txt"), retries=4)
    check_local_copy(files, str(DATA))
    download_missing_runs(mirror, retries=4)
    check_runs()
    print(f"{DATA} has all {len(files)} files and all {len(runs(is_all=True))} published runs.")
