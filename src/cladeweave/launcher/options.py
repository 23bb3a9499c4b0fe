"""The options that `cladeweave run` gives Snakemake."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence

from cladeweave.errors import CladeweaveError
from cladeweave.launcher.slurm import status_command
from cladeweave.pipeline.config import workflow_root

_NOT_THEIRS = {
    **dict.fromkeys(("--configfile", "--configfiles"), "Give the file before the `--`, as `--config FILE`."),
    **dict.fromkeys(("--directory", "-d"), "Name the run's folder with `-o`."),
    **dict.fromkeys(("--snakefile", "-s"), "To change the workflow, use it as a module (docs/clusters.md)."),
}
_ONLY_LOOKING = re.compile(
    r"-[pFk]*n[pFk]*|-[hvlSD]|--(dry-?run|lint|help|version|(detailed-)?summary|list.*|d3dag|dag|(rule|file)graph)"
)


def snakemake_options(
    users: Sequence[str], cores: int | None, default_cores: int, slurm: Mapping[str, str]
) -> list[str]:
    """Ours, and then the user's, which override them. `slurm` holds resources such as `slurm_partition`."""
    words = [part for word in users for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    for name in _names(words) & _NOT_THEIRS.keys():
        raise CladeweaveError(f"`cladeweave run` sets Snakemake's {name} itself. {_NOT_THEIRS[name]}")
    profiles = [i for i in range(1, len(words)) if words[i - 1] == "--profile"]
    for i in profiles:
        words[i] = _profile(words[i])
    executor = re.search(r"(?:^|\s)(?:--executor|-e)[ =](\S+)", " ".join(words))
    on_slurm = _packaged("slurm") in words or bool(executor and executor[1] == "slurm")
    if on_slurm and not shutil.which("sbatch") and not only_looking(words):
        raise CladeweaveError("SLURM's sbatch is not on the PATH. Start the run on the cluster's login node.")
    if slurm and not (profiles or on_slurm):
        raise CladeweaveError(f"--{next(iter(slurm)).replace('_', '-')} needs `--profile slurm`.")

    # On a cluster, --cores would cap the threads of every job. A user's profile may set it.
    remote = on_slurm or (executor and executor[1] not in ("local", "dryrun", "touch"))
    names = ["--local-cores"] if remote or (profiles and not cores) else ["--cores", "--local-cores"]
    ours = [word for name in names for word in (name, str(cores or default_cores))]
    if slurm:  # in quotes, since Snakemake evaluates a resource
        ours += ["--default-resources", *(f"{key}={value!r}" for key, value in slurm.items())]
    return [
        *ours,
        "--workflow-profile",
        "none",
        "--scheduler",
        "greedy",
        "--nolock",
        "--rerun-incomplete",
        "--force-use-threads",
        *words,
    ]


def only_looking(options: Sequence[str]) -> bool:
    """Whether Snakemake is asked to show something and not to work."""
    return any(map(_ONLY_LOOKING.fullmatch, _names(options)))


def uses_conda(options: Sequence[str]) -> bool:
    return any(word == "--use-conda" or word.split("=")[-1] == "conda" for word in options)


def _names(options: Sequence[str]) -> set[str]:
    return {word.split("=")[0] for word in options if word.startswith("-")}


def _packaged(name: str) -> str:
    return str(workflow_root() / "workflow" / "profiles" / name)


def _profile(name: str) -> str:
    """Snakemake works in the run's folder, where a relative path would mean something else."""
    if os.path.isfile(name) or any(os.path.isfile(f"{name}/{file}.yaml") for file in ("config", "profile")):
        return os.path.abspath(name)
    if name == "slurm":
        return _packaged(name)
    return os.path.abspath(name) if os.path.isdir(name) else name


def slurm_status_command() -> str:
    """Users' copies of the SLURM profile import this by its name here."""
    return status_command()
