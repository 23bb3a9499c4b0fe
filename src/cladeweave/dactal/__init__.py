"""DACTAL-Exact-RFS-2, from values to values. No step knows of a file. `pipeline/steps.py` has them in order."""
