"""A recording as a stream of samples."""

import os
from collections.abc import Iterator

import numpy as np

from ..dsp import Samples
from ..errors import InputError, check_integer, warn
from ..recording.reader import CHUNK_SAMPLES, Recording, open_recording
from ..runtime.block import WORK_DONE, Block, Buffers
from ..runtime.ports import enlarge_output


class recording_source(Block):
    """Plays whatever `open_recording` opens: a file, a named pipe or ``-`` (standard input).

    Args:
        path: The recording's name; its warnings go to standard error. Or an open `Recording`,
            whose warnings are left to the caller.
        format: As for `open_recording`. By default the header or name gives it.
        repeat: Start again at the end, for ever.
        pad: Zeros to send after the end, each time.

    Attributes:
        samples_read: Samples of the recording sent so far, without the padding.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | Recording,
        format: str | None = None,
        repeat: bool = False,
        pad: int = 0,
    ) -> None:
        super().__init__("recording_source", None, [np.complex64])
        pad = check_integer("pad", pad, 0)
        self.recording = path if isinstance(path, Recording) else open_recording(path, format)
        if repeat and self.recording.samples is None:
            raise InputError(f"{self.recording.name} is a pipe, which cannot repeat")
        self._speaks = self.recording is not path
        self._warnings_said = 0
        self.samples_read = 0
        # These outlast a stop, so that the next start goes on from here. The generator holds the
        # open file, and closes it at the end or when the block is dropped.
        self._chunks = _play(self.recording, pad, repeat)
        self._pending: Samples = np.empty(0, np.complex64)
        self._padding = False
        self._say_warnings()
        enlarge_output(self, np.complex64)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not len(self._pending):
            try:
                self._pending, self._padding = next(self._chunks)
            except StopIteration:
                return WORK_DONE
            finally:
                self._say_warnings()
        count = min(len(self._pending), len(outputs[0]))
        outputs[0][:count] = self._pending[:count]
        self._pending = self._pending[count:]
        self.samples_read += 0 if self._padding else count
        return count

    def _say_warnings(self) -> None:
        if self._speaks:
            for warning in self.recording.warnings[self._warnings_said :]:
                warn(warning)
                self._warnings_said += 1


def _play(recording: Recording, pad: int, repeat: bool) -> Iterator[tuple[Samples, bool]]:
    """Each chunk to send, and whether it is padding."""
    while True:
        for chunk in recording.chunks(2 * CHUNK_SAMPLES):
            yield chunk, False
        for start in range(0, pad, CHUNK_SAMPLES):
            yield np.zeros(min(CHUNK_SAMPLES, pad - start), np.complex64), True
        if not repeat:
            return
