"""The number systems in which a method can run. `base.py` says what each must offer."""
