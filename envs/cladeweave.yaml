# What the library needs. The library itself is taken from the environment that Snakemake is installed in.
channels:
  - conda-forge
  - bioconda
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
  - numba >=0.61,<0.69
  - numpy >=2
  - pandas
  - psutil
  - pyyaml
  - rich
  - scipy
