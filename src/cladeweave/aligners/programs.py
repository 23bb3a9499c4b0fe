"""The aligners. Each gets plain letters without names, and gives them back in the same order, with gaps."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from cladeweave.alphabets import DNA
from cladeweave.errors import CladeweaveError

_INPUT, _OUTPUT = "sequences.fasta", "aligned.fasta"


@dataclass(frozen=True)
class Aligner:
    """`text` is a program's own options, or the user's command."""

    text: str = ""
    threads: int = 1

    title = ""

    def check_installed(self) -> None:
        raise NotImplementedError

    def version(self) -> str:
        return ""

    def align(self, sequences: Sequence[str], kind: str) -> list[str]:
        """Two sequences or more, none of them empty."""
        raise NotImplementedError


class Kalign(Aligner):
    title = "Kalign"

    def check_installed(self) -> None:
        if find_spec("kalign") is None:
            raise CladeweaveError(
                "Kalign's library is not installed; it comes with Cladeweave only on Linux for x86 and on Apple "
                "silicon. Install MAFFT (apt install mafft, or conda install -c conda-forge mafft), and give --align "
                "mafft."
            )

    def version(self) -> str:
        return version("kalign-python")

    def align(self, sequences: Sequence[str], kind: str) -> list[str]:
        import kalign

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that sequences are short, or look like another kind
            try:
                threads = min(self.threads, os.cpu_count() or 1)
                # Gaps at the ends are free, or Kalign would tear fragments apart to reach the first and last columns.
                return kalign.align(list(sequences), kind, terminal_gap_extend=0.0, n_threads=threads, mode="fast")
            except (RuntimeError, ValueError) as error:
                raise CladeweaveError(f'Kalign failed, saying "{error}". Try --align mafft.') from None


class Mafft(Aligner):
    title = "MAFFT"

    def check_installed(self) -> None:
        if shutil.which("mafft") is None:
            raise CladeweaveError(
                "MAFFT is not installed, or not on the PATH. Get it with apt install mafft, or conda install -c "
                "conda-forge mafft; or give --align alone for Kalign."
            )

    def version(self) -> str:
        said = subprocess.run(["mafft", "--version"], capture_output=True, text=True, check=False)
        return found[1] if (found := re.search(r"v(\d[\d.]*)", said.stderr + said.stdout)) else ""

    def align(self, sequences: Sequence[str], kind: str) -> list[str]:
        options = f"--{'nuc' if kind == DNA.name else 'amino'} {shlex.join(shlex.split(self.text)) or '--auto'}"
        threads = f"--thread {self.threads} --threadit 0"  # refining on several would not give one alignment twice
        return _run(self.title, f"mafft {threads} {options} {_INPUT} > {_OUTPUT}", sequences)


class UsersCommand(Aligner):
    title = "The aligning command"

    def check_installed(self) -> None:
        program = next((word for word in shlex.split(self.text) if not re.match(r"\w+=", word)), "")
        is_known = subprocess.run(["sh", "-c", 'command -v "$1"', "sh", program], capture_output=True, check=False)
        if re.fullmatch(r"[\w./+-]+", program) and is_known.returncode:
            raise CladeweaveError(f"The aligning command's program '{program}' is not installed, or not on the PATH.")

    def align(self, sequences: Sequence[str], kind: str) -> list[str]:
        values = {"sequences": _INPUT, "output": _OUTPUT, "threads": str(self.threads)}
        line = re.sub(r"\{(\w+)\}", lambda match: values.get(match[1], match[0]), self.text)
        return _run(self.title, line if "{output}" in self.text else f"({line}) > {_OUTPUT}", sequences)


ALIGNERS: dict[str, type[Aligner]] = {"kalign": Kalign, "mafft": Mafft, "command": UsersCommand}


def _run(title: str, line: str, sequences: Sequence[str]) -> list[str]:
    """In a scratch folder, under generated names. Whatever comes back must be those very sequences, aligned."""
    with tempfile.TemporaryDirectory(prefix="cladeweave-") as scratch:
        Path(scratch, _INPUT).write_text("".join(f">s{number}\n{each}\n" for number, each in enumerate(sequences)))
        done = subprocess.run(
            ["sh", "-c", line], cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        if done.returncode:
            said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
            saying = f', saying "{said[-1].strip()[:200]}"' if said else ""
            raise CladeweaveError(f"{title} failed with status {done.returncode}{saying}.")
        output = Path(scratch, _OUTPUT)
        text = output.read_text(errors="replace") if output.is_file() else ""
    entries = (entry.partition("\n") for entry in f"\n{text}".split("\n>")[1:])
    found = {name.strip(): "".join(letters.split()).upper().replace(".", "-") for name, _, letters in entries}
    aligned = [found.get(f"s{number}", "") for number in range(len(sequences))]
    if not all(aligned):
        raise CladeweaveError(f"{title} gave {sum(map(bool, aligned)):,} of the {len(sequences):,} sequences as FASTA.")
    if len(set(map(len, aligned))) > 1:
        raise CladeweaveError(f"{title} gave sequences of different lengths, which are no alignment.")
    if any(each.replace("-", "").replace("U", "T") != own for each, own in zip(aligned, sequences)):
        raise CladeweaveError(f"{title} changed or left out letters of the sequences. It must only put in gaps.")
    return aligned
