"""The method's two drivers, and what they share: settings, reading the input, and typed records.

`in_memory.py` is one driver. The other is the Snakemake workflow, whose jobs are the modules of `stages/`.
"""
