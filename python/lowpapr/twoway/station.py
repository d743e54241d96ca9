"""One end of the link, as a state machine. Whoever owns the clock and the radio calls it.

The two ends take turns. A station listens until `due_at`, and is then asked for its turn. That
ends with copies of a report on the other's last turn, and may hold data before them.
"""

import math
import random
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .frames import (
    ANYONE,
    DATA_BYTES,
    MOST_COUNT,
    MOST_DATA_FRAMES,
    TURN_PERIOD,
    Call,
    Data,
    Echo,
    Frame,
    Head,
    Piece,
    Report,
    pack,
    parse,
)
from .modes import NAMES, Modes
from .rate import Choice, RateControl
from .session import Session
from .streams import BrokenStream, Incoming, Outgoing
from .timing import Timing
from .turn import Burst, Turn

# A peer is taken to be gone when it has left so many turns unanswered, over so long.
_LOST_AFTER_ATTEMPTS, _LOST_AFTER_S = 4, 5.0
# Reports that go before the other station should hear, at these shares of that time. If one
# arrives, it turns round faster than was thought.
_SCOUTS = (0, 0.5, 0.8)
_REPORT_EVERY = 50  # among data, in the report's own airtime
# A turn may end later than its frames say, if its sender's host is late: by this share of the rest,
# and this much more.
_LATE_SHARE, _LATE_S = 0.1, 0.005


class _SentFrame(NamedTuple):
    choice: Choice
    pieces: tuple[Piece, ...]
    start_s: float


@dataclass
class _Sent:
    """The last turn, until a report on it comes."""

    frames: list[_SentFrame] = field(default_factory=list)
    data_s: float = 0
    began_at: float = 0
    reports: int = 0
    late_s: float = math.inf  # from the end of the other's turn to the start of this one
    repeated: bool = False  # whether the other had missed the answer before


class Station:
    """Delivers messages exactly once and in order, in both directions. Times are in seconds.

    Args:
        rng: For ids and for waits. Two stations, or two runs of one, must not draw alike.

    Attributes:
        outgoing, incoming: Put messages in the first, and take them from the second. All that has
            come is confirmed by the next turn, so deal with it before `take_turn`.
        answers_calls: Whether other stations may begin a session with this one.
        heard_at: When the peer was last heard.
        stalled_at: Since when messages have waited in vain; infinite if none do.
        peer_content: Whether the peer's last report wanted no answer, so that all is said.
        peer_mode: The name of the mode in which the peer sends its data.
        foreign_packets: Those that were heard, and are no frames of a two-way link.
    """

    def __init__(self, modes: Modes, rng: random.Random, answers_calls: bool = True) -> None:
        self.modes, self.answers_calls = modes, answers_calls
        self.session, self.rate = Session(rng), RateControl(modes, rng)
        self.outgoing, self.incoming = Outgoing(rng.getrandbits(64)), Incoming()
        empty = Report(Head(1, 1, 0), 0, False, 0, 0, 0, Echo())
        self.timing = Timing(modes.sturdiest.airtime_s(len(pack(empty))), rng)
        self.heard_at, self.stalled_at = -math.inf, math.inf
        self.peer_content, self.peer_mode, self.foreign_packets = False, "", 0
        # This station's turns.
        self._turn, self._attempt, self._sent = 0, 0, _Sent()
        self._asked_at = self._ended_at = self._retry_at = -math.inf
        self._invited = self._needs_answer = self._doubts_peer = False
        # The other's last turn.
        self._echo, self._peer_attempt, self._quiet_at = Echo(), 0, -math.inf
        self._owes_answer = self._got_data = False
        self._caller = ANYONE

    @property
    def due_at(self) -> float:
        """When this station has its next turn, unless it hears something first."""
        if self._caller or (self._owes_answer and not self._needs_answer):
            return self._quiet_at
        if self._owes_answer or self._has_business:
            return max(self._quiet_at, self._retry_at)
        return math.inf

    def status(self) -> dict[str, Any]:
        mode, size = self.rate.best
        turnaround_s = self.timing.gap_s if self.timing.gap_known else None
        return {"mode": str(mode), "packet_bytes": size, "turnaround_s": turnaround_s}

    def hear(self, payload: bytes, now: float) -> None:
        """Take any packet that the receiver gives."""
        frame = parse(payload)
        if frame is None:
            self.foreign_packets += 1
        elif isinstance(frame, Call):
            self._hear_call(frame, now)
        elif self.session.holds(frame.head):
            self._hear_peer(frame, now)
        elif frame.head.receiver == self.session.spare:
            self._begin_session(frame.head.sender)
            self._hear_peer(frame, now)

    def take_turn(self, now: float) -> list[Burst]:
        """The bursts to send now, if any. Call `end_turn` when they have left."""
        if now < self.due_at:
            return []
        turn, session = Turn(), self.session
        if self._caller:  # no session begins until the caller has chosen among its answers
            head = Head(session.spare, self._caller, self._turn)
            self._add_reports(turn, Report(head, 0, True, 0, 0, 0, self._echo), now)
        else:
            if self._needs_answer:
                self._attempt = min(self._attempt + 1, MOST_COUNT)
            else:
                self._turn, self._asked_at = (self._turn + 1) % TURN_PERIOD, now
            self._needs_answer = self._has_business
            self._invited = self._needs_answer or self._got_data
            if session.peer:
                head = Head(session.own, session.peer, self._turn)
                state = (self._attempt, self._invited, self.rate.best.mode.number)
                report = Report(head, *state, 0, self.incoming.confirmed, self._echo)
                self._add_reports(turn, report, now)
            if self.outgoing and self._is_free(now):
                call = Call(Head(session.spare, ANYONE, self._turn), self._attempt, session.own)
                for _ in range(self.timing.copies(self._attempt)):
                    turn.add(call, self.modes.sturdiest)
            self._doubts_peer &= not self._is_free(now)
        self._caller, self._owes_answer, self._got_data = ANYONE, False, False
        return turn.bursts()

    def end_turn(self, now: float) -> None:
        """Note when the last burst left, or will have left."""
        self._ended_at, self._quiet_at = now, -math.inf
        self._retry_at = now + self.timing.wait_s(self._attempt)
        if self.outgoing:
            self.stalled_at = min(self.stalled_at, now)

    @property
    def _has_business(self) -> bool:
        return bool(self.outgoing) or self._doubts_peer

    def _is_free(self, now: float) -> bool:
        """Whether it has no peer, or one that seems to be gone."""
        silent_s = now - max(self.heard_at, self._asked_at)
        gone = self._attempt >= _LOST_AFTER_ATTEMPTS and silent_s > _LOST_AFTER_S
        return gone or not self.session.peer

    def _add_reports(self, turn: Turn, report: Report, now: float) -> None:
        """Lay the turn out: scouts, then any data, and the copies of the report."""
        timing, mode, sent = self.timing, self.modes.sturdiest, self._sent
        sent.late_s, sent.reports, sent.repeated = now - self._quiet_at, 0, self._peer_attempt > 0
        lead_s = max(timing.deaf_s - sent.late_s, 0)
        for share in _SCOUTS:
            if turn.length_s <= share * lead_s < lead_s - mode.airtime_s(len(pack(report))):
                turn.add(report, mode, share * lead_s)
        if self.outgoing and not (self._caller or self._attempt):
            self._add_data(turn, report, lead_s, now)
        spread_s = timing.spread_s(self._peer_attempt) if timing.is_prompt(sent.late_s) else 0
        copies = timing.copies(max(self._attempt, self._peer_attempt), spread_s)
        for copy in range(copies):
            turn.add(report, mode, lead_s + spread_s * copy / (copies - 1))
        sent.reports += copies

    def _add_data(self, turn: Turn, report: Report, lead_s: float, now: float) -> None:
        """Reports stand among the data, so that a station which hears no data keeps quiet."""
        sent, report_due_s = self._sent, 0.0
        sent.began_at, sent.data_s = now, 0
        # A choice in doubt is put to the test sooner.
        limit_s = self.timing.turn_s / (1 if self.rate.settled else 3)
        for choice in self.rate.choices(self.outgoing.unsent_bytes, self.timing.round_s):
            if sent.data_s >= limit_s or len(sent.frames) == MOST_DATA_FRAMES:
                return
            if not (pieces := self.outgoing.take(choice.size - DATA_BYTES)):
                return
            if turn.length_s >= report_due_s:
                airtime_s = turn.add(report, self.modes.sturdiest, lead_s)
                report_due_s = turn.length_s + _REPORT_EVERY * airtime_s
                sent.reports += 1
            data = Data(report.head, len(sent.frames), pieces)
            sent.frames.append(_SentFrame(choice, pieces, turn.length_s))
            sent.data_s += turn.add(data, choice.mode)

    def _hear_call(self, call: Call, now: float) -> None:
        if not (self.answers_calls and self.session.is_stranger(call)):
            return
        if self._is_free(now):
            self._caller, self._peer_attempt = call.head.sender, call.attempt
            self._echo = Echo(call.head.turn)
            self._keep_quiet(call, now)
        elif now > self.heard_at + _LOST_AFTER_S and not self._has_business:
            # The caller may be the peer, started anew. If not, the peer has heard it too.
            self._doubts_peer, self._retry_at = True, now + self.timing.wait_s(attempt=2)

    def _begin_session(self, peer: int) -> None:
        self.session.begin(peer)
        self.outgoing.begin()
        self.incoming.begin()
        self._sent.frames, self._echo = [], Echo()
        self._stop_retrying()

    def _stop_retrying(self) -> None:
        self._attempt, self._needs_answer, self._retry_at = 0, False, -math.inf

    def _hear_peer(self, frame: Report | Data, now: float) -> None:
        if self._attempt >= _LOST_AFTER_ATTEMPTS:
            self.session.renew()
        if self._invited:
            self.timing.note_gap(now - self._ended_at)
        self._invited = self._doubts_peer = False
        self.heard_at, self._caller = now, ANYONE
        self._keep_quiet(frame, now)
        if frame.head.turn != self._echo.turn:
            self._echo = Echo(frame.head.turn)
        try:
            if isinstance(frame, Data):
                self._hear_data(frame)
            else:
                self._hear_report(frame, now)
        except BrokenStream:
            self.session.end()
            self._sent.frames, self._owes_answer = [], False

    def _keep_quiet(self, frame: Frame, now: float) -> None:
        """Until the end of the turn that a frame is of."""
        left_s = min(frame.head.left_ms / 1e3, 2 * self.timing.longest_silence_s)
        self._quiet_at = now + (left_s * (1 + _LATE_SHARE) + _LATE_S if left_s else 0)

    def _hear_data(self, data: Data) -> None:
        self._owes_answer = self._got_data = True
        self._retry_at, self._peer_attempt, self.peer_content = -math.inf, 0, False
        if all(map(self.incoming.add, data.pieces)):
            self._echo = self._echo._replace(frames=self._echo.frames | 1 << data.number)

    def _hear_report(self, report: Report, now: float) -> None:
        echo = self._echo
        if not echo.reports or report.attempt != self._peer_attempt:
            echo = echo._replace(reports=0, first_ms=report.at_ms)
        self._echo = echo._replace(reports=min(echo.reports + 1, MOST_COUNT))
        self._peer_attempt, self.peer_content = report.attempt, not report.invites
        self.peer_mode = NAMES[report.mode] if report.mode < len(NAMES) else "another mode"
        self._owes_answer |= report.invites
        self._got_data |= bool(echo.frames)  # the answer to it was lost
        if report.echo.turn == self._turn and self._sent.reports:
            self._settle(report, now)

    def _settle(self, report: Report, now: float) -> None:
        """Learn from the first report on this station's last turn."""
        sent, self._sent, bitmap = self._sent, _Sent(), report.echo.frames
        first_report_s = math.inf if self._attempt else report.echo.first_ms / 1e3
        if sent.frames:
            self.timing.note_data(not bitmap and first_report_s > sent.frames[-1].start_s)
        self.timing.note_echo(report.echo, sent.reports, sent.late_s, sent.repeated)
        fates = [(frame, bool(bitmap >> number & 1)) for number, frame in enumerate(sent.frames)]
        # If not even the reports of a turn came, it met a collision or an outage, in any mode.
        if fates and (bitmap or not self._attempt):
            # Nor is the mode to blame for what was lost before the other station heard anything.
            first_s = min([report.echo.first_ms / 1e3, *(f.start_s for f, ok in fates if ok)])
            self.rate.learn([(f.choice, ok) for f, ok in fates if f.start_s >= first_s])
            self.timing.note_overhead(self._quiet_at - sent.began_at - sent.data_s)
        self._stop_retrying()
        lost = [piece for frame, ok in fates if not ok for piece in frame.pieces]
        self.outgoing.settle(lost, report.confirmed)
        if bitmap or not self.outgoing:
            self.stalled_at = math.inf
