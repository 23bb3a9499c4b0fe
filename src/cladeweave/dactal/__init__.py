"""DACTAL-Exact-RFS-2, from values to values. `method.py` has it in one function. No step knows of a file."""
