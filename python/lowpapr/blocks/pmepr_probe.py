"""An instrument for the peaks of any signal."""

import copy
import math
import threading
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from ..dsp import Samples, decibels
from ..errors import InputError, check_choice, check_integer
from ..measure.ccdf import Ccdf
from ..measure.envelope import EdgeAllowance, Envelope, finite
from ..measure.meter import BurstMeter, Readings, WindowMeter, WordMeter, idle_power
from ..measure.pmepr import check_oversample, peak_margin_db
from ..profile.loader import Source, load_plan
from ..runtime.block import Block, Buffers
from ..runtime.ports import enlarge_output, vector

CCDF_LEVELS_DB = np.arange(141) / 10
_CCDF_FLOOR = 1e-12  # stands for 0 on the logarithmic output
_BATCH_POINTS = 1 << 16
_TOLERANCE_DB = 0.01  # so that rounding raises no alarm for a word that meets its bound exactly
_PMEPR, _ALARM = pmt.intern("pmepr"), pmt.intern("alarm")


class pmepr_probe(Block):
    """Reads the peak-to-mean envelope power ratio of symbols, runs of samples or bursts.

    The stream output need not be connected. The message port ``pmepr`` gives PDUs of readings in
    dB, with their `positions`; ``alarm`` gives a dictionary for each reading above the bound.

    Args:
        vlen: Subcarriers in an input vector, each of which gives a reading; 1 for samples in time.
        oversample: Points for each sample or subcarrier at which the envelope is looked at.
        window: Samples for each reading.
        len_tag_key: If given, each tagged burst gives a reading, in place of each window.
        mean_power: The power that counts as 0 dB; for vectors, the sum over the subcarriers. By
            default each reading is against its own mean.
        bound_db: Readings above this raise an alarm.
        profile: For vectors, takes `mean_power` and `bound_db` from the profile's code.
        idle_db: 16 samples in a row, or a vector, below this power are left out of the mean.
            With None nothing is.
        output: ``input`` passes it on unchanged; ``pmepr`` gives each reading in dB; ``envelope``
            the oversampled power, over the mean if that is known; ``ccdf`` vectors of the log10
            of the probability of exceeding 0, 0.1, ... 14 dB.
        refresh: Readings from one ``ccdf`` to the next. Each is sent twice.
        band_edge: For samples, have `margin_db` allow for power beyond 0.46 of the sample rate on
            either side, as an overloaded receiver gives. It takes about four times as long.
    """

    def __init__(
        self,
        vlen: int = 1,
        oversample: int = 4,
        *,
        window: int = 1024,
        len_tag_key: str = "",
        mean_power: float | None = None,
        bound_db: float | None = None,
        profile: Source | None = None,
        idle_db: float | None = -120,
        output: str = "input",
        refresh: int = 100,
        band_edge: bool = False,
    ) -> None:
        vlen = check_integer("vlen", vlen, 1, 1 << 16)
        self._oversample = check_oversample(oversample)
        self._output = check_choice("output", output, ("input", "pmepr", "envelope", "ccdf"))
        self._code_bound_db = math.inf
        if profile:
            code_power, self._code_bound_db = _code_figures(profile, vlen)
            mean_power = code_power if mean_power is None else mean_power
        if mean_power is not None and not 0 < mean_power < math.inf:
            raise InputError(f"mean_power must be above 0, not {mean_power!r}")
        settings = (oversample, mean_power, idle_power(idle_db), output == "envelope")
        self._meter: WordMeter | WindowMeter | BurstMeter
        if vlen > 1:
            self._meter = WordMeter(*settings)
        else:
            self._meter = BurstMeter(*settings) if len_tag_key else WindowMeter(window, *settings)
        out_types = {"input": vector(vlen), "ccdf": vector(len(CCDF_LEVELS_DB), np.float32)}
        out_type = out_types.get(output, np.float32)
        super().__init__("pmepr_probe", [vector(vlen)], gr.py_io_signature(0, 1, [out_type]))
        self.message_port_register_out(_PMEPR)
        self.message_port_register_out(_ALARM)
        self._len_tag_key = pmt.intern(len_tag_key)
        every_point = vlen > 1 or output == "envelope"
        self._batch = max(1, _BATCH_POINTS // (vlen * (oversample if every_point else 1)))
        self._pending: NDArray[Any] = np.empty(0, np.float32)
        self._items, self._band_edge = 0, bool(band_edge) and vlen == 1
        self._lock = threading.RLock()
        self.set_bound_db(bound_db)
        self.set_refresh(refresh)
        self.reset()
        if output == "input":
            enlarge_output(self, out_type)
        else:
            self.set_tag_propagation_policy(gr.TPP_DONT)
        self._enlarge_input(max(1, 2 * _BATCH_POINTS // vlen))

    def pmepr_db(self) -> float:
        """The latest reading; NaN before the first."""
        return self._latest_db

    def max_pmepr_db(self) -> float:
        """The highest reading."""
        return self._ccdf.peak_db

    def papr_db(self) -> float:
        """The peak of all the input over its mean power."""
        with self._lock:
            return float(decibels(self._peak / self.mean_power())) if self._energy else math.nan

    def mean_power(self) -> float:
        """The mean power of all the input, idle time left out."""
        with self._lock:
            return float(np.float32(self._energy / self._count)) if self._count else math.nan

    def ccdf(self, levels_db: ArrayLike = CCDF_LEVELS_DB) -> NDArray[np.float64]:
        """The probability that a reading exceeds each level."""
        with self._lock:
            return self._ccdf.probability(levels_db)

    def readings(self) -> int:
        """How many readings have been made."""
        return self._ccdf.count

    def alarms(self) -> int:
        """How many readings have passed the bound."""
        return self._alarms

    def margin_db(self) -> float:
        """How far the true peak of all the input can lie above the highest point that was seen.

        Without `band_edge`, this holds only for samples within 0.46 of their rate on either side.
        """
        margin_db = peak_margin_db(self._oversample)
        with self._lock:
            if self._edge and self._peak:
                margin_db += max(float(decibels(self._edge.highest() / self._peak)), 0)
        return margin_db

    def set_bound_db(self, bound_db: float | None) -> None:
        """Set the alarm's level. None is the profile's bound, or else no alarm."""
        if bound_db is not None and math.isnan(bound_db):
            raise InputError("bound_db must be a number or None, not NaN")
        self._bound_db = self._code_bound_db if bound_db is None else float(bound_db)

    def set_refresh(self, refresh: int) -> None:
        """Change the readings from one ``ccdf`` output to the next."""
        with self._lock:
            self._refresh = check_integer("refresh", refresh, 1)

    def reset(self) -> None:
        """Forget all readings."""
        with self._lock:
            self._ccdf = Ccdf()
            self._edge = _EdgeWatch(self._oversample) if self._band_edge else None
            self._latest_db = math.nan
            self._peak = self._energy = 0.0
            self._count = self._alarms = 0

    def _needs(self) -> int:
        return 0 if len(self._pending) else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not len(self._pending):
            passing = bool(outputs) and self._output == "input"
            items = inputs[0][: min(self._batch, len(outputs[0])) if passing else self._batch]
            if isinstance(self._meter, BurstMeter):
                self._mark_bursts(self._meter, len(items))
            if edge := self._edge:
                with self._lock:
                    edge.push(items)
            given = self._take(self._meter.push(items), bool(outputs))
            self._pending = items if passing else given
            self._items += len(items)
            taken = len(items)
        else:
            taken = 0
        count = min(len(self._pending), len(outputs[0])) if outputs else 0
        if count:
            outputs[0][:count] = self._pending[:count]
        self._pending = self._pending[count:]
        self.consume(0, taken)
        return count

    def _on_stop(self) -> None:
        self._take(self._meter.flush(), False)

    def _mark_bursts(self, meter: BurstMeter, count: int) -> None:
        shift = self._items - self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, count, self._len_tag_key):
            if pmt.is_integer(tag.value):
                meter.mark(tag.offset + shift, pmt.to_long(tag.value))

    def _take(self, readings: Readings, connected: bool) -> NDArray[Any]:
        """Count and publish readings, and return what they give for the stream output."""
        levels_db = decibels(readings.ratios).astype(np.float32)
        above = np.flatnonzero(levels_db > self._bound_db + _TOLERANCE_DB)
        with self._lock:
            self._peak = max(self._peak, readings.peak)
            self._energy += readings.energy
            self._count += readings.terms
            self._alarms += len(above)
            if len(levels_db):
                self._latest_db = float(levels_db[-1])
            curves = self._add(readings.ratios, connected and self._output == "ccdf")
        if len(levels_db):
            self._publish(readings.positions, levels_db, above)
        if connected and self._output in ("pmepr", "envelope"):
            return levels_db if self._output == "pmepr" else readings.envelope
        return curves

    def _add(self, ratios: NDArray[np.float32], draw: bool) -> NDArray[Any]:
        """Add to the CCDF, and if asked to `draw`, return it as it stood at each refresh."""
        due = range(
            self._refresh - self._ccdf.count % self._refresh, len(ratios) + 1, self._refresh
        )
        *parts, rest = np.split(ratios, due) if draw else [ratios]
        curves = []
        for part in parts:
            self._ccdf.add(part)
            # GNU Radio's Qt vector sink draws the vector after the first that it is handed.
            curves += 2 * [np.log10(np.maximum(self.ccdf(), _CCDF_FLOOR))]
        self._ccdf.add(rest)
        return np.array(curves, np.float32)

    def _publish(self, positions: NDArray[Any], levels_db: NDArray[Any], above: Any) -> None:
        if not pmt.is_null(self.message_subscribers(_PMEPR)):
            # pmt.to_python knows no vector of 64-bit integers.
            where = pmt.init_f64vector(len(positions), positions.astype(float).tolist())
            meta = pmt.dict_add(pmt.make_dict(), pmt.intern("positions"), where)
            values = pmt.init_f32vector(len(levels_db), levels_db.tolist())
            self.message_port_pub(_PMEPR, pmt.cons(meta, values))
        if not pmt.is_null(self.message_subscribers(_ALARM)):
            for position, level in zip(positions[above], levels_db[above], strict=True):
                alarm = {"position": int(position), "pmepr_db": float(level)}
                self.message_port_pub(_ALARM, pmt.to_pmt(alarm | {"bound_db": self._bound_db}))


class _EdgeWatch:
    """The allowance of ``lowpapr measure``, for a stream that goes on after it is asked."""

    def __init__(self, oversample: int) -> None:
        self._envelope, self._allowance = Envelope(oversample), EdgeAllowance()

    def push(self, samples: Samples) -> None:
        self._allowance.push(finite(samples)[0])
        self._allowance.add_peaks(self._envelope.push(samples).peak)

    def highest(self) -> float:
        """The most power that the stream can have had so far, at the oversampled points."""
        ended = copy.deepcopy(self)
        peaks = ended._envelope.flush().peak
        ended._allowance.add_peaks(peaks)
        return ended._allowance.finish() if len(peaks) else 0.0


def _code_figures(profile: Source, vlen: int) -> tuple[float, float]:
    """The mean power and the bound in dB of a profile's symbols or codewords."""
    plan = load_plan(profile)
    if vlen not in (plan.fft_len, plan.code.length):
        raise InputError(
            f"with this profile vlen must be {plan.fft_len} for symbols or {plan.code.length} "
            f"for codewords, not {vlen}; for other signals give mean_power and bound_db"
        )
    words = plan.words_per_symbol if vlen == plan.fft_len else 1
    return words * len(plan.code.support), 10 * math.log10(words * plan.code.pmepr_bound)
