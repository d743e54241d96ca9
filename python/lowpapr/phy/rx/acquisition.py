"""The reader takes `Sync` from here."""

from .front_end import Sync

__all__ = ["Sync"]
