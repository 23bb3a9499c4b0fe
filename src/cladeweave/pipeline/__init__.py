"""The table of steps, the two drivers that follow it, and what they share: settings, the input, and typed records.

`in_memory.py` takes all the steps in one call. `in_folder.py` takes one of them, as a job of the Snakemake workflow.
"""
