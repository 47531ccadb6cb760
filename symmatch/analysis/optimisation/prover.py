"""Stored pickles name this module."""

from symmatch.analysis.proofs.proof import Proof

__all__ = ["Proof"]
