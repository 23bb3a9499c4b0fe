"""Run the commands of docs/tutorial.md, and keep the pictures that they draw. The tests run the same commands."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent
PICTURES_WIDTH = 1100  # pixels


def walk_throughs() -> dict[str, list[list[str]]]:
    """By its heading, the words of each command of a section."""
    sections = re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^## |\Z)", (DOCS / "tutorial.md").read_text("utf-8"))
    found = {title: re.findall(r"(?m)^cladeweave (.+)", text.replace("\\\n", " ")) for title, text in sections}
    return {title: [*map(shlex.split, lines)] for title, lines in found.items() if lines}


def follow(commands: list[list[str]], folder: Path) -> str:
    """What they said."""
    said = ""
    for words in commands:
        done = subprocess.run([sys.executable, "-m", "cladeweave", *words], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        said += done.stdout + done.stderr
    return said


if __name__ == "__main__":
    from PIL import Image

    for commands in walk_throughs().values():
        with tempfile.TemporaryDirectory() as folder:
            print(follow(commands, Path(folder)))
            for path in Path(folder).glob("*.png"):
                picture = Image.open(path).convert("RGB")
                picture.thumbnail((PICTURES_WIDTH, PICTURES_WIDTH))
                picture.quantize(128, dither=Image.Dither.NONE).save(DOCS / f"tutorial-{path.name}", optimize=True)
