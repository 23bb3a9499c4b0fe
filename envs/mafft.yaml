channels:
  - conda-forge
dependencies:
  - mafft >=7.4
