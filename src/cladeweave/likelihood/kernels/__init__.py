"""The engine's compiled code. Nothing here allocates: `likelihood.workspace` owns the memory.

From the bottom up: `lanes` is the vector type, `records` the data, `vectors` the arithmetic on partial likelihoods,
`lengths` the likeliest length of one edge, and `focus` the upkeep of a tree's messages. On those stand `nni`, `spr` and
`supports`.
"""
