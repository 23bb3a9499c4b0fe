# The experiment of the RF(+) paper. ../experiment.yaml explains the keys, and docs/reproducing.md has the results.
output: results/experiments/rfplus
experiment:
  title: RF(+) against RF(-)
  about: >-
    Each source tree's rooted distance to a supertree: RF(-) on the taxa that they share, and RF(+) once the source tree
    is completed in the best way. "Given" is the supertree that comes with the data. The others show how much the counts
    depend on the supertree.
  published: published/rfplus.yaml
  # A folder with a copy of the public data. Empty: download it.
  data_dir: ""
  rf_plus: true

  datasets:
    biological:
      about: The paper's three sets, rooted and binary.
      public:
        trees: rfplus/{data}.nwk
      supertree_first: true
      vary: {data: [marsupials, placental, legumes]}

  methods:
    Given: {run: given}
    BCD: {run: bcd, vary: {beam: [1, 25]}}

  views:
    pairs:
      title: Pairs of source trees that the two distances rank differently (Table 1)
      about: Type 1 pairs are ranked in opposite orders. Only RF(-) ties those of type 2, and only RF(+) those of type 3.
      measures: [type_1, type_2, type_3, pairs, typed_share]
      columns: [data]
      plot: none
    distances:
      title: RF(+) against RF(-)
      about: A point for each source tree, larger where several coincide. On the line the two are equal.
      measures: [rf_minus, rf_plus]
      columns: [data]
      plot: sources
