"""The file that lets an interrupted run go on."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError


class Journal:
    """The results of finished trials, a line of JSON each, under a line of the run's settings.

    As a context manager it removes the file, unless the body raises with results to keep.

    Raises:
        InputError: The file is in use, or was left by a run with other settings.
    """

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self.path = path
        self.results: dict[str, Any] = {}
        try:
            self._file = path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            self._resume(json.loads(json.dumps(settings)))
        except BaseException:
            self._file.close()
            raise
        self._has_results = bool(self.results)

    def add(self, key: str, result: Any) -> None:
        self._write([key, result])
        self._has_results = True

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, kind: object, _error: object, _trace: object) -> None:
        if kind is None or not self._has_results:
            self.path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # a full disk has been reported already
            self._file.close()

    def _resume(self, settings: dict[str, Any]) -> None:
        self._lock()
        self._file.seek(0)
        if not (first := self._file.readline()):
            self._write({"lowpapr simulate": settings})
            return
        self._check(first, settings)
        end = len(first)
        for line in self._file:
            try:
                key, result = json.loads(line[: line.index(b"\n")])
                self.results[key] = result
            except (ValueError, TypeError):
                break  # cut short by a kill or a full disk
            end += len(line)
        self._file.truncate(end)

    def _lock(self) -> None:
        """Keep a second run off the file. Without such locks, as on Windows, it goes unnoticed."""
        try:
            import fcntl

            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path} is in use by another run") from None
        except (ImportError, OSError):  # some network file systems have none either
            pass

    def _check(self, line: bytes, settings: dict[str, Any]) -> None:
        try:
            theirs = dict(json.loads(line)["lowpapr simulate"])
        except (ValueError, TypeError, KeyError):
            raise InputError(f"{self.path} is in the way, and is no journal of a run") from None
        changed = [name for name in settings | theirs if settings.get(name) != theirs.get(name)]
        if "release" in changed:
            raise InputError(
                f"{self.path} holds a run that another release began, whose results may differ: "
                "finish it with that release, or delete the file to start again"
            )
        if changed:
            raise InputError(
                f"{self.path} holds an unfinished run with other settings ({', '.join(changed)}): "
                "repeat that command to finish it, or delete the file to start again"
            )

    def _write(self, entry: Any) -> None:
        self._file.write(json.dumps(entry, separators=(",", ":")).encode() + b"\n")
        self._file.flush()
