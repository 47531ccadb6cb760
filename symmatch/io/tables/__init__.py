"""Tables of cells, from a file or from memory, as graphs, rates and rosters.

`tidying.tidied` finds the header and the data of a table. Where two readings give different
models, a reader refuses, and names what settles it. A note only reports what is certain.
"""
