"""Call centres, in which the waiting calls and the idle agents are weighed apart.

`by_stages.py` solves one exactly, and `by_stages_on_mesh.py` in floats.
"""
