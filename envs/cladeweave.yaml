# What the library needs. The library itself is taken from the environment that Snakemake is installed in.
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14
  - biopython
  - click
  - filelock
  - jinja2
  - jsonschema
  - lazy_loader
  - matplotlib-base
  - msgspec
  - msprime
  - networkx
  - numba 0.68.0  # as in constraints.txt: two versions would each void the other's compiled kernels
  - numpy >=2
  - pandas
  - psutil
  - pyyaml
  - rich
  - scipy
