"""The engine's compiled code. It allocates no vectors: `likelihood.workspace` owns the memory.

From the bottom up: `lanes` is the vector type, `records` the data, `vectors` the arithmetic on partial likelihoods,
`lengths` the likeliest length of one edge, and `focus` the upkeep of a tree's messages. On those stand `nni`, `spr`,
`supports` and `markov`, which all heed the `constraint`. `columns` stands apart: it surveys the alignment.
"""
