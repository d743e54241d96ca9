"""A receiver's report on a burst, as the messages of the ports that show it."""

from collections.abc import Callable
from typing import Any

import pmt

from ..codes.base import Words
from ..phy.reports import BurstReport
from ..transfer.repair import read_repair


def _symbols(report: BurstReport) -> Any:
    # An empty vector would set a Qt sink's size to 0.
    points = report.constellation()
    return _complex_pdu(report, points) if len(points) else None


def _channel(report: BurstReport) -> Any:
    return _complex_pdu(report, report.channel)


def _status(report: BurstReport) -> Any:
    fields: dict[str, Any] = {
        "stage": report.stage,
        "sample_position": int(report.sample_position),
        "snr_db": float(report.snr_db),
        "frequency_offset_hz": float(report.frequency_offset_hz),
    }
    if report.mode:
        fields["mode"] = str(report.mode)
    if errors := report.errors():
        fields["evm_db"] = errors[0]
        if report.packet:
            fields["bits_corrected"] = errors[1]
    if report.packet:
        fields |= {"sequence": report.packet.sequence, "bytes": len(report.packet.payload)}
        fields |= {"repair": True} if read_repair(report.packet) else {}
    return pmt.to_pmt(fields)


def _complex_pdu(report: BurstReport, values: Words) -> Any:
    fields = pmt.to_pmt({"sample_position": int(report.sample_position)})
    return pmt.cons(fields, pmt.init_c32vector(len(values), values.tolist()))


# By port. A result of None is not sent.
REPORT_MESSAGES: dict[str, Callable[[BurstReport], Any]] = {
    "symbols": _symbols,
    "channel": _channel,
    "status": _status,
}
