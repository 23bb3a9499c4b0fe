# The experiments of the FastRFS paper. ../experiment.yaml explains the keys, and docs/reproducing.md has the results.
# To enlarge it, take out MRL's `skip` (it is by far the slowest method here), install ASTRAL-IV,
# or raise `replicates`. The public data sets already use every replicate there is.
output: results/experiments/fastrfs
experiment:
  title: FastRFS
  about: >-
    Supertrees by their Robinson-Foulds Supertree (RFS) score, the total RF distance to the source trees, by their error
    and by their time. FastRFS-best and GreedyRFS are not in the paper. MRL runs FastTree where the paper ran RAxML;
    its trees may have polytomies, which can lower a score below any binary tree's.
  published: published/fastrfs.yaml
  # A folder with a copy of the public data. Empty: download it.
  data_dir: ""
  # The most replicates of each condition. 0: all.
  max_replicates: 0

  datasets:
    smidgen-100:
      about: The paper's own inputs. Replicate 5 at 20% is left out, as its source trees do not all overlap.
      public:
        trees: smidgen/{taxa}/{scaffold}/{replicate}.source.nwk
        truth: smidgen/{taxa}/{scaffold}/{replicate}.true.nwk
      vary: {taxa: [100], scaffold: [20, 50, 75, 100]}
      skip: [{scaffold: 20, replicate: 5}]
    smidgen-500: &rooted
      about: SMIDGen with source trees estimated anew. The paper's own are not available, so figures are near, not equal.
      public:
        trees: smidgen-rooted/{taxa}/{scaffold}/{replicate}.source.nwk
        truth: smidgen-rooted/{taxa}/{scaffold}/{replicate}.true.nwk
      vary: {taxa: [500], scaffold: [20, 50, 75, 100]}
    smidgen-1000:
      <<: *rooted
      vary: {taxa: [1000], scaffold: [20, 50, 75, 100]}
    biological:
      about: The paper's five sets, but placental and thpl have their polytomies resolved, and thpl is another version.
      public:
        trees: supertree/{data}.nwk
      vary: {data: [seabirds, placental, marsupials, thpl, cpl]}
    simulated:
      about: Source trees in the manner of SMIDGen.
      simulate: {kind: sources}
      vary: {taxa: [500], scaffold: [20, 50, 75, 100]}
      replicates: 3

  methods:
    FastRFS-basic: {run: fastrfs, options: {variant: basic}}
    FastRFS-enhanced: {run: fastrfs, options: {variant: enhanced}}
    FastRFS-best: {run: fastrfs, options: {variant: best}}
    MRL:
      run: mrl
      options: {estimator: fasttree}
      optional: true
      skip: [{taxa: 1000}, {data: cpl}]
    ASTRID: {run: astrid}
    GreedyRFS: {run: greedy-rfs}
    # Any program that reads Newick trees and writes one. Named MulRF or PluMiST, it gets the paper's figures beside it.
    ASTRAL: {command: "astral4 -t {threads} -i {trees} -o {output}", optional: true}

  views:
    scores:
      title: RFS scores on SMIDGen (Table 1)
      about: Lower is better. Only at 100 taxa are the inputs the paper's own. The scaffold is the percentage of the taxa in the tree that spans the others.
      measures: [rfs]
      where: {dataset: [smidgen-100, smidgen-500, smidgen-1000]}
      columns: [taxa, scaffold]
    errors:
      title: Error on SMIDGen (Table 2)
      about: The RF distance to the true tree, over 2n - 6 for n taxa.
      measures: [rf_rate]
      where: {dataset: [smidgen-100, smidgen-500, smidgen-1000]}
      columns: [taxa, scaffold]
    biological:
      title: Scores and times on biological data (Figures 1 and 2)
      about: >-
        The paper gives the scores only as a picture. Its times are those in its text: wall time, on other hardware.
      measures: [rfs, cpu_seconds]
      where: {dataset: biological}
      columns: [data]
      log: [y]
    times:
      title: Times on SMIDGen
      measures: [cpu_seconds]
      where: {dataset: [smidgen-100, smidgen-500, smidgen-1000]}
      columns: [taxa]
      log: [x, y]
    simulated:
      title: Scores and error at 500 taxa
      measures: [rfs, rf_rate]
      where: {dataset: simulated}
      columns: [scaffold]
