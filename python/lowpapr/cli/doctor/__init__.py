"""``lowpapr doctor``: check the installation and say how to fix it.

It must start when NumPy, GNU Radio or the kernels are broken, so it imports none of them.
"""

import argparse
import functools
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...errors import InputError
from ..shared import common
from . import checks, installation, probes

_CHECKS: dict[str, Callable[[], checks.Finding]] = {
    "interpreter": checks.interpreter,
    "numpy": checks.numpy,
    "gnuradio": checks.gnuradio,
    "packages": checks.packages,
    "libraries": checks.libraries,
    "kernels": checks.kernels,
    "grc_blocks": checks.grc_blocks,
    "grc_python": checks.grc_python,
    "soapysdr": checks.soapy,
    "uhd": checks.usrp,
    "virtual_radio": checks.virtual_radio,
}
_SEARCHES = {
    "soapysdr_devices": functools.partial(checks.devices, probes.soapy_devices),
    "uhd_devices": functools.partial(checks.devices, probes.uhd_devices),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--install-grc", action="store_true", help="first put the blocks in this user's GRC")
    add("--uninstall-grc", action="store_true", help="undo --install-grc, and check nothing")
    parser.add_argument(
        "--devices", action="store_true", help="also search USB and the network for radios"
    )
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.uninstall_grc:
        removed = _change_grc(installation.uninstall_from_grc, "removed")
        if args.json:
            common.print_json({"removed": removed})
        return common.SUCCESS
    if args.install_grc:
        _change_grc(installation.install_in_grc, "wrote")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        findings = dict(zip(_CHECKS, pool.map(lambda run: run(), _CHECKS.values()), strict=True))
    if args.devices:  # in turn, since both may claim the same radio
        findings |= {name: search() for name, search in _SEARCHES.items()}
    healthy = all(finding.status != "failed" for finding in findings.values())

    if args.json:
        keys = ("status", "detail", "cure")  # scripts rely on these
        report = {name: dict(zip(keys, found, strict=True)) for name, found in findings.items()}
        common.print_json({"ok": healthy, "checks": report})
    else:
        rows = []
        for name, (status, detail, fix) in findings.items():
            rows += [(status, name, detail)] + ([("", "", f"fix: {fix}")] if fix else [])
        common.print_table(rows)
    return common.SUCCESS if healthy else common.FELL_SHORT


def _change_grc(change: Callable[[], list[Path]], verb: str) -> list[str]:
    try:
        paths = list(map(str, change()))
    except probes.ProbeError as error:
        raise InputError(f"cannot reach GRC ({error}); 'lowpapr doctor' gives the fix") from None
    for path in paths:
        print(f"lowpapr: {verb} {path}", file=sys.stderr)
    return paths
