"""Make docs/report.png from simulated data. It needs Chromium. Run `python docs/scripts/report.py`."""

import base64
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from cladeweave import simulate_alignment, yule_tree

REPOSITORY = Path(__file__).resolve().parents[2]
TAXA, SITES = 40, 400
REGIONS = ("Africa", "Asia", "Europe", "Oceania")
WIDTH = 1200


def simulate_and_run(folder: Path) -> Path:
    """Returns the report. Neighbours in the true tree come from one region."""
    truth = yule_tree(TAXA)
    alignment = simulate_alignment(truth, SITES)
    records = (f">{name}\n{row.tobytes().decode()}\n" for name, row in zip(alignment.names, alignment.rows))
    (folder / "alignment.fasta").write_text("".join(records))
    rows = (f"{name},{REGIONS[row * len(REGIONS) // TAXA]}\n" for row, name in enumerate(truth.names))
    (folder / "samples.csv").write_text("".join(["name,Region\n", *rows]))
    command = ["cladeweave", "run", "alignment.fasta", "-o", "run", "--metadata", "samples.csv"]
    subprocess.run([sys.executable, "-m", *command], cwd=folder, check=True)
    return folder / "run" / "report.html"


def photograph(page: Path, profile: Path) -> bytes:
    """The page from its top to the end of the tree."""
    sys.path.insert(0, str(REPOSITORY / "tests"))
    from browser import Browser

    with closing(Browser(profile)) as browser:
        browser.resize(WIDTH, 900)
        browser.open(page)
        browser.resize(WIDTH, round(browser.value("element('viewer').getBoundingClientRect().bottom")) + 6)
        browser.settle()
        return base64.b64decode(browser.call("Page.captureScreenshot")["data"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        picture = photograph(simulate_and_run(Path(temporary)), Path(temporary) / "chromium")
    (REPOSITORY / "docs" / "report.png").write_bytes(picture)
