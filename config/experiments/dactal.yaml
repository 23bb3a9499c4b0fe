# The study that the Exact-RFS-2 paper proposes. ../experiment.yaml explains the keys, and docs/reproducing.md has the results.
# To enlarge it, raise `replicates` (one of `dna` costs about 30 CPU seconds), `taxa`, `sites` or `genes`, or take out a
# `skip`. With `job_per: replicate`, a data set's replicates run side by side. No preset of the pipeline applies here.
output: results/experiments/dactal
experiment:
  title: DACTAL-Exact-RFS-2
  about: >-
    Yu et al. (2021) prove that the pipeline is statistically consistent (Theorem 2), but report no experiment, so there
    are no published figures. These are single rounds of the plain pipeline: a starting tree, subsets that overlap in the
    p (overlap) nearest leaves, a tree for each, and a merge.
  # A folder with a copy of the public data. Empty: download it.
  data_dir: ""
  # The most replicates of each condition. 0: all.
  max_replicates: 0

  datasets:
    sites:
      about: 50 taxa under Jukes-Cantor, the model that the estimators assume, as the theorem requires.
      simulate: {kind: alignment, taxa: 50, rates: [1, 1, 1, 1, 1, 1], frequencies: [1, 1, 1, 1], alpha: 1000000}
      vary: {sites: [100, 400, 1600, 6400, 25600, 102400]}
      replicates: 10
    genes:
      about: True gene trees of 50 species under the multispecies coalescent.
      simulate: {kind: genes, taxa: 50, discordance: 0.2}
      vary: {genes: [4, 16, 64, 256, 1024]}
      replicates: 10
    dna:
      about: 400 taxa and 300 sites under GTR+G.
      simulate: {kind: alignment, taxa: 400, sites: 300}
      replicates: 5
    s100:
      about: 200 gene trees with missing taxa, on 101 species.
      public:
        trees: genetrees/s100/{replicate}.genes.nwk
        truth: genetrees/s100/{replicate}.true.nwk

  methods:
    NJ: {run: estimate, options: {estimator: nj}, only: {dataset: [sites, dna]}}
    DACTAL NJ:
      run: dactal
      options: &small {start: nj, estimator: nj, decomposition: nearest, max_subset_size: 30, overlap: 3, merge: exact-rfs2}
      only: {dataset: sites}
    DACTAL likelihood:
      run: dactal
      options: {<<: *small, estimator: veryfasttree, model: JC, args: -nocat}
      only: {dataset: sites, sites: [100, 400, 1600, 6400]}

    ASTRID: {run: estimate, options: {estimator: astrid}, only: {dataset: [genes, s100]}}
    DACTAL ASTRID:
      run: dactal
      options: {<<: *small, start: astrid, estimator: astrid}
      only: {dataset: genes}
    DACTAL quartets:
      run: dactal
      options: {<<: *small, start: astrid, estimator: quartets}
      vary: &merges
        merge: [exact-rfs2, guided-exact-rfs2, gscm, fastrfs]
      only: {dataset: [genes, s100]}
      skip: [{dataset: genes, merge: [guided-exact-rfs2, gscm, fastrfs]}]

    Whole alignment: {run: estimate, options: {estimator: veryfasttree, model: JC}, only: {dataset: dna}}
    DACTAL:
      run: dactal
      options: {start: nj, estimator: veryfasttree, model: JC, decomposition: nearest}
      vary: {overlap: [1, 3, 10, 15], max_subset_size: [25, 50, 100, 200], <<: *merges}
      only: {dataset: dna}
      # Vary p at subsets of 100, and the subset size at p = 10.
      skip:
        - &off_axes {overlap: [1, 3, 15], max_subset_size: [25, 50, 200]}
    True subset trees:
      run: dactal
      options: {start: nj, estimator: truth, decomposition: nearest, merge: exact-rfs2}
      vary: {overlap: [1, 3, 10, 15], max_subset_size: [25, 50, 100, 200]}
      only: {dataset: dna}
      skip: [*off_axes]

  views:
    sites:
      title: Error against sequence length
      about: Subsets have at most 30 taxa, p is 3, and the starting tree is NJ's.
      measures: [fn_rate, exact]
      where: {dataset: sites}
      columns: [sites]
      log: [x]
    genes:
      title: Error against the number of genes
      about: Subsets have at most 30 species, p is 3, and the starting tree is ASTRID's.
      measures: [fn_rate, exact]
      where: {dataset: genes}
      columns: [genes]
      log: [x]
    overlap:
      title: The effect of p
      about: Subsets have at most 100 taxa. With true subset trees, all error comes from cutting a wrong starting tree.
      measures: [fn_rate, subsets]
      where: {dataset: dna, max_subset_size: 100}
      columns: [overlap]
    subset-size:
      title: The effect of the subset size
      about: p is 10, but no subtree lends more leaves than a sixth of the subset size.
      measures: [fn_rate, cpu_seconds]
      where: {dataset: dna, overlap: 10}
      columns: [max_subset_size]
      log: [x]
    merges:
      title: Exact-RFS-2 against GSCM and FastRFS as the merge
      about: >-
        All merge the same subset trees, of at most 100 taxa with p = 10. GSCM leaves polytomies, so its two rates differ.
        The guided merge lets the starting tree decide among optimal supertrees. NJ and the whole alignment need no merge.
      measures: [fn_rate, fp_rate, merge_seconds, cpu_seconds]
      where: {dataset: dna, overlap: 10, max_subset_size: 100, method: [NJ, Whole alignment, DACTAL]}
      columns: [dataset]
      plot: none
    gene-merges:
      title: The merges on public gene trees
      measures: [fn_rate, fp_rate]
      where: {dataset: s100}
      columns: [dataset]
      plot: none
