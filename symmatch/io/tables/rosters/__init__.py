"""Tables of skills, as people keep them. `reading.py` is the way in."""
