"""Species trees: the pipeline with the embedded estimator, beside ASTRID, which is also its starting tree."""

import shutil
import sys
from pathlib import Path

from measure import DATA, RESULTS, measure

from cladeweave import astrid, read_tree, read_trees, write_trees, yule_tree
from cladeweave.compare import agreement
from cladeweave.simulate import gene_trees
from cladeweave.species.quartets import quartet_score

HERE = RESULTS / "species"


def simulated(seed: int) -> tuple[Path, Path]:
    genes, truth = HERE / f"yule1000-{seed}.genes.nwk", HERE / f"yule1000-{seed}.true.nwk"
    species = yule_tree(1000, seed=seed)
    write_trees(species, truth)
    write_trees(gene_trees(species, 200, discordance=0.35, missing=0.2, seed=seed), genes)
    return genes, truth


def main() -> None:
    HERE.mkdir(parents=True, exist_ok=True)
    public = DATA / "genetrees"
    sets: list[tuple[Path, Path | None]] = [simulated(seed) for seed in (1, 2, 3)]
    sets += [(public / "s100" / f"0{r}.genes.nwk", public / "s100" / f"0{r}.true.nwk") for r in (1, 2, 3)]
    sets += [(public / "song-mammals.nwk", None), (public / "1kp.nwk", None)]
    print("data\tmethod\tfn_percent\tquartet_score\twall\tcpu")
    for path, truth in sets:
        folder, genes = HERE / path.stem, read_trees(path)
        shutil.rmtree(folder, ignore_errors=True)
        cost = measure([sys.executable, "-m", "cladeweave", "run", path, "-o", folder, "--estimator", "quartets"])
        times = {"astrid": "\t", "pipeline": f"{cost.wall:.0f}\t{cost.cpu:.0f}"}
        for method, tree in (("astrid", astrid(genes)), ("pipeline", read_tree(folder / "tree.nwk"))):
            error = f"{100 * agreement(read_tree(truth), tree).fn_rate:.2f}" if truth else ""
            print(f"{path.stem}\t{method}\t{error}\t{quartet_score(tree, genes):.5f}\t{times[method]}", flush=True)


if __name__ == "__main__":
    main()
