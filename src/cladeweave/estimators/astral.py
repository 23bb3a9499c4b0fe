"""Species trees from gene trees: ASTRAL-IV from the ASTER package, and ASTRAL-III. Both keep their own seeds."""

from cladeweave.estimators.adapter import Task
from cladeweave.estimators.program import Program
from cladeweave.estimators.staging import GENE_TREES, MAPPING, OUTPUT


class Aster(Program):
    title = "ASTRAL-IV"
    install = "`conda install -c bioconda aster`"
    executables: tuple[str, ...] = ("astral4",)
    reads = ("trees",)
    takes_model = False

    def arguments(self, task: Task, model: str) -> list[str]:
        return ["-t", str(task.threads), *self._files(task)]

    def _files(self, task: Task) -> list[str]:
        return ["-i", GENE_TREES, "-o", OUTPUT, *["-a", MAPPING] * bool(task.mapping)]


class Astral(Aster):
    title = "ASTRAL-III"
    install = "`conda install -c bioconda astral-tree`"
    executables = ("astral",)

    def arguments(self, task: Task, model: str) -> list[str]:
        return self._files(task)  # here -t would choose the annotation, not the threads

    def mapping_text(self, mapping: dict[str, str]) -> str:
        members: dict[str, list[str]] = {}
        for individual, species in mapping.items():
            members.setdefault(species, []).append(individual)
        return "".join(f"{species}:{','.join(individuals)}\n" for species, individuals in members.items())
