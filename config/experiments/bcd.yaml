# The experiments of the BCD Beam Search paper. ../experiment.yaml explains the keys, and docs/reproducing.md has the results.
# To enlarge it, empty the method's `skip` but for its first line, which crosses every weighting with every beam and cut,
# or raise `replicates`. The public data sets already use every replicate there is.
output: results/experiments/bcd
experiment:
  title: BCD Beam Search
  about: >-
    Bad Clade Deletion for each weighting, beam width and kind of cut, always with the GSCM's clades fixed beforehand.
    A beam of 1 is plain BCD, whatever the cuts.
  published: published/bcd.yaml
  # A folder with a copy of the public data. Empty: download it.
  data_dir: ""
  # The most replicates of each condition. 0: all.
  max_replicates: 0

  datasets:
    smidgen-500: &rooted
      about: Rooted SMIDGen, in place of the paper's SMIDGenOG, whose true trees are not available.
      public:
        trees: smidgen-rooted/{taxa}/{scaffold}/{replicate}.source.nwk
        truth: smidgen-rooted/{taxa}/{scaffold}/{replicate}.true.nwk
      vary: {taxa: [500], scaffold: [20, 50, 75, 100]}
    smidgen-1000:
      <<: *rooted
      vary: {taxa: [1000], scaffold: [20, 50, 75, 100]}
    smidgen-og:
      about: A few of the paper's own inputs, for their times.
      public:
        trees: smidgen-og/{taxa}/{scaffold}/{replicate}.source.nwk
      vary: {taxa: [500, 1000], scaffold: [75, 100]}
      skip: [{taxa: 500, scaffold: 100}, {taxa: 1000, scaffold: 75}]
    biological:
      about: Two of the paper's five sets. The polytomies of thpl are resolved.
      public:
        trees: supertree/{data}.nwk
      vary: {data: [seabirds, thpl]}
    simulated:
      about: Source trees in the manner of SMIDGen, at the paper's scaffold densities.
      simulate: {kind: sources}
      vary: {taxa: [500], scaffold: [25, 50, 75, 100]}
      replicates: 3

  methods:
    BCD:
      run: bcd
      vary: {weights: [unit, bootstrap, length], beam: [1, 25, 50, 100], cuts: [enumerate, sample]}
      baseline: {beam: 1}
      skip:
        - {dataset: biological, weights: [bootstrap, length]}  # these trees have neither
        - {weights: [unit, length], beam: [50, 100]}
        - {dataset: [smidgen-500, smidgen-1000], weights: [unit, length], cuts: sample}
        - {dataset: smidgen-og, weights: [unit, length]}
        - {dataset: simulated, beam: [50, 100]}
        - {dataset: simulated, cuts: sample}

  views:
    f1-by-scaffold:
      title: F1 by scaffold density, for each weighting (Figure 2)
      about: Higher is better. The paper gives these only as a picture. The scaffold is the percentage of the taxa in the tree that spans the others.
      measures: [f1]
      where: {dataset: [smidgen-500, smidgen-1000], beam: [1, 25], cuts: enumerate}
      columns: [taxa, scaffold]
    f1-by-beam:
      title: F1 by beam width and kind of cut
      about: With bootstrap weights. Means over all scaffold densities.
      measures: [f1]
      where: {dataset: [smidgen-500, smidgen-1000], weights: bootstrap}
      columns: [taxa, beam]
    f1-in-full:
      title: F1 of every variant at every density
      measures: [f1]
      where: {dataset: [smidgen-500, smidgen-1000]}
      columns: [taxa, scaffold]
      plot: none
    against-plain:
      title: How often a beam of 25 beats plain BCD
      about: With bootstrap weights. The paper's shares are of 120 SMIDGenOG inputs at each size.
      measures: [f1_better, f1_tied]
      where: {dataset: [smidgen-500, smidgen-1000], weights: bootstrap, beam: 25}
      columns: [taxa]
      plot: none
    biological:
      title: SFN and SFP on biological data (Table 2)
      about: Lower is better. Clades have unit weights.
      measures: [sfn, sfp]
      where: {dataset: biological, beam: [1, 25]}
      columns: [data]
    times:
      title: Times on SMIDGenOG (Figures 2 and 3)
      about: With bootstrap weights. The paper's bounds are on its means over all scaffold densities, on other hardware.
      measures: [cpu_seconds]
      where: {dataset: smidgen-og, weights: bootstrap}
      columns: [taxa, beam]
    simulated:
      title: F1 at 500 taxa
      measures: [f1]
      where: {dataset: simulated, beam: [1, 25], cuts: enumerate}
      columns: [scaffold]
