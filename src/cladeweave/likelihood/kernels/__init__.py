"""The engine's compiled code. It allocates no vectors: its callers own the memory.

From the bottom up: `lanes` is the vector type, `records` the data, `vectors` the arithmetic on partial likelihoods,
`lengths` the likeliest length of one edge, and `focus` the upkeep of a tree's messages. On those stand `nni`, `spr`,
`tbr`, `supports` and `markov`, which all heed the `constraint`. Two stand apart: `slopes` has the gradient of a whole
tree, and `columns` surveys the alignment.
"""
