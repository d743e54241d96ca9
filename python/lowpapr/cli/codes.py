"""``lowpapr codes``: what each code carries, and how high it peaks."""

import argparse
import contextlib
import math
from typing import Any

from ..codes.base import Code
from ..codes.registry import FAMILIES, make_code
from ..errors import InputError, at
from ..profile.loader import builtin_profiles, describe_builtin, load_plan
from ..profile.yaml_file import parse_yaml, plain
from .shared.common import SUCCESS, add_json, print_json, print_table

# The default list has each family as it comes, unless it is named here.
VARIANTS: dict[str, list[dict[str, Any]]] = {
    "golay": [{"m": 4}, {"order": 2}, {}, {"order": 8}, {"m": 8}],
    "qam-golay": [{"m": 4}, {}, {"order": 64}, {"order": 256}],
    "near-golay": [{}, {"order": 64, "kind": 1}, {"order": 64, "kind": 2}],
    "reed-muller": [{"r": 1}, {"r": 2}, {"r": 3}],
    "rudin-shapiro": [{"radix": 3, "order": 6}, {}, {"radix": 8, "m": 2}],
    "dft-spread": [{"order": 2}, {}, {"order": 16}, {"order": 64}],
}
LEGEND = """\
chips: complex values in a codeword, one for each subcarrier; "8 of 27" if the others are zero.
bits: bits in a codeword.   rate: bits for each non-zero chip.
bound: the highest ratio of peak to mean power (PMEPR) that any codeword can have.
distance: the least squared Euclidean distance between two codewords, where it is known."""
# Python refuses to print or read much longer integers.
MAX_SIZE_BITS = 8192


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: lowpapr codes sparse m=7 restricted=1,3 order=8"
    parser.add_argument("family", nargs="?", help=f"list only this one of {', '.join(FAMILIES)}")
    parser.add_argument(
        "parameters",
        nargs="*",
        metavar="NAME=VALUE",
        help="the family's parameters; without m or length, each m up to 10 is listed",
    )
    parser.add_argument(
        "--profile", help="list only the code of this YAML file or built-in profile"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    profiles = {}
    stages: dict[str, Any] = {}
    if args.profile is not None:
        if args.family is not None:
            raise InputError("give a family or --profile, not both")
        plan = load_plan(args.profile)
        codes = [plan.code]
        if plan.version > 1:
            stages = {"fec": str(plan.fec) if plan.fec else None, "peak_db": plan.peak_db}
    elif args.family is not None:
        codes = _family(args.family, dict(map(_parameter, args.parameters)))
    else:
        codes = [make_code(name, **one) for name in FAMILIES for one in VARIANTS.get(name, [{}])]
        profiles = {name: describe_builtin(name) for name in builtin_profiles()}
    if args.json:
        listed = {"profiles": profiles} if profiles else {}
        print_json({"codes": list(map(_facts, codes)), **stages, **listed})
        return SUCCESS
    header = ("family", "parameters", "chips", "bits", "rate", "bound", "dB", "distance")
    print_table(map(_cells, codes), header)
    print(f"\n{LEGEND}")
    if stages.get("fec"):
        print(f"The profile adds an outer code of rate {stages['fec']}, which is not counted here.")
    if stages.get("peak_db") is not None:
        print(f"The profile's peak limiter holds the PAPR to {stages['peak_db']:.1f} dB.")
    if profiles:
        print()
        print_table(profiles.items(), ("built-in profile", ""))
    return SUCCESS


def _parameter(word: str) -> tuple[str, Any]:
    name, equals, text = word.partition("=")
    if not equals or name == "family":
        raise InputError(f"write a parameter as NAME=VALUE, such as m=6, not {word!r}")
    if name == "restricted" and not text.startswith("["):
        text = f"[{text}]"
    with at(name):
        return name, plain(parse_yaml(text))


def _family(family: str, parameters: dict[str, Any]) -> list[Code]:
    codes = []
    for m in () if parameters.keys() & {"m", "length"} else range(2, 11):
        with contextlib.suppress(InputError):
            codes.append(make_code(family, m=m, **parameters))
    return codes or [make_code(family, **parameters)]


def _facts(code: Code) -> dict[str, Any]:
    return {
        "family": code.family,
        "parameters": code.parameters,
        "length": code.length,
        "non_zero_chips": len(code.support),
        "size": code.size if code.bits <= MAX_SIZE_BITS else None,
        "bits": code.bits,
        "rate": code.bits / len(code.support),
        "pmepr_bound": code.pmepr_bound,
        "pmepr_bound_db": 10 * math.log10(code.pmepr_bound),
        "min_distance": code.min_distance,
    }


def _cells(code: Code) -> list[object]:
    facts, chips = _facts(code), len(code.support)
    # Spelled as they are typed here.
    words = [f"{name}={value}".replace(" ", "") for name, value in code.parameters.items()]
    return [
        code.family,
        " ".join(words),
        chips if chips == code.length else f"{chips} of {code.length}",
        code.bits,
        f"{facts['rate']:.3f}",
        f"{code.pmepr_bound:.4g}",
        f"{facts['pmepr_bound_db']:.2f}",
        "-" if code.min_distance is None else f"{code.min_distance:.4g}",
    ]
