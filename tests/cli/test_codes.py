import json

import pytest
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.profile.loader import builtin_profiles

from support import cli_json


def listed(capsys, *arguments):
    assert main(["codes", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)["codes"]


def test_the_default_list_has_every_family_and_profile():
    report = cli_json("codes")
    assert {code["family"] for code in report["codes"]} == set(FAMILIES)
    assert list(report["profiles"]) == builtin_profiles()
    assert all(report["profiles"].values())


def test_one_code_has_the_figures_of_the_paper_s_example(capsys):
    assert listed(capsys, "sparse", "m=5", "restricted=1,3") == [
        {
            "family": "sparse",
            "parameters": {"m": 5, "restricted": [1, 3], "order": 4},
            "length": 27,
            "non_zero_chips": 8,
            "size": 256,
            "bits": 8,
            "rate": 1,
            "pmepr_bound": 4,
            "pmepr_bound_db": pytest.approx(6.02, abs=0.01),
            "min_distance": 8,
        }
    ]


def test_without_m_every_possible_m_is_listed(capsys):
    codes = listed(capsys, "rudin-shapiro", "radix=3")
    assert [code["length"] for code in codes] == [9, 27, 81, 243, 729]
    assert [code["bits"] for code in listed(capsys, "--profile", "default")] == [22]


def test_a_version_2_profile_shows_its_outer_code_and_limiter(capsys):
    assert main(["codes", "--profile", "fast"]) == 0
    text = capsys.readouterr().out
    assert "dft-spread" in text and "outer code of rate" in text and "holds the PAPR to" in text


def test_a_size_too_long_to_print_is_null(capsys):
    (code,) = listed(capsys, "dft-spread", "order=64", "length=8192")
    assert (code["bits"], code["size"]) == (6 * 8192, None)


def test_each_row_of_the_table_can_be_typed_back(capsys):
    assert main(["codes"]) == 0
    for line in capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]:
        family, *cells = line.split()
        (code,) = listed(capsys, family, *(cell for cell in cells if "=" in cell))
        assert cells[-5:-3] == [str(code["bits"]), f"{code['rate']:.3f}"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("goley", "did you mean 'golay'"),
        ("golay 6", "NAME=VALUE"),
        ("golay family=golay", "NAME=VALUE"),
        ("golay m=six", "whole number"),
        ("golay m=[", "not valid YAML"),
        ("golay order=3", "one of 2, 4, 8"),
        ("golay radix=3", "no parameter 'radix'"),
        ("golay --profile default", "not both"),
    ],
)
def test_bad_input_exits_2_with_the_cause(arguments, cause, capsys):
    assert main(["codes", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
