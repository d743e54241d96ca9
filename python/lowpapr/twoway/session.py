"""Who a station talks to.

An id is drawn at random and serves one session, with one other id. So no frame of an old session,
however late it comes, can be taken for one of a new session.
"""

import random

from .frames import ANYONE, Call, Head


class Session:
    """The ids by which a station knows its own frames and its peer's.

    Attributes:
        own, peer: The ids of the present session, or 0.
        spare: The id for calls and for answers to calls, and so that of the next session.
        count: The sessions so far.
    """

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self.own = self.peer = self.count = 0
        self.renew()

    def renew(self) -> None:
        """Take back all calls and answers."""
        self.spare = self._rng.randrange(ANYONE + 1, 1 << 32)

    def begin(self, peer: int) -> None:
        self.own, self.peer = self.spare, peer
        self.count += 1
        self.renew()

    def end(self) -> None:
        self.own = self.peer = 0

    def holds(self, head: Head) -> bool:
        """Whether a frame is of the present session."""
        return (head.sender, head.receiver) == (self.peer, self.own)

    def is_stranger(self, call: Call) -> bool:
        """Whether a call is neither this station's own, nor that of its peer in a long fade."""
        return call.head.sender != self.spare and not (self.peer and call.former == self.peer)
