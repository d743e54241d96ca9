"""``tx --ack`` and ``rx --ack``: a file over the two-way link."""

from .options import add_arguments, is_wanted
from .transfer import receive, send

__all__ = ["add_arguments", "is_wanted", "receive", "send"]
