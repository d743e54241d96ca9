"""The Debian package, built with the usual tools and unpacked into a temporary folder."""

import pytest
from gnuradio import lowpapr

from support.builds import builds, call, fresh_environment, strict_clang
from support.installs import SYSTEM_PYTHON, User, copy_of_sources

# The same worker and compiler as for test_cmake.py, so that each file is compiled once.
pytestmark = builds("cmake")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("debian")
    environment = fresh_environment(folder) | strict_clang(tmp_path_factory)
    environment["DEB_BUILD_OPTIONS"] = "noautodbgsym"
    call("dpkg-buildpackage", "-b", "--no-sign", cwd=copy_of_sources(folder), env=environment)
    (built,) = folder.glob(f"gr-lowpapr_{lowpapr.__version__}_*.deb")
    return built


def test_lintian_finds_nothing(package):
    (changes,) = package.parent.glob("*.changes")
    call("lintian", "--allow-root", "--fail-on=error,warning", changes)


def test_it_works_with_debians_packages_alone(package, tmp_path):
    call("dpkg-deb", "--extract", package, tmp_path)
    usr = tmp_path / "usr"
    (modules,) = usr.glob("lib/*/SoapySDR/modules*")
    user = User(
        tmp_path / "home",
        usr / "bin",
        PYTHONPATH=usr / "lib/python3/dist-packages",
        GRC_BLOCKS_PATH=usr / "share/gnuradio/grc/blocks",
        SOAPY_SDR_PLUGIN_PATH=modules,
    )
    assert user.doctor()["virtual_radio"]["status"] == "ok"
    user.check_example(usr, SYSTEM_PYTHON)
    user.check_virtual_radio()
    user.run("lowpapr", "tx", user.sent, "-o", "air.sigmf-data")
    user.run("lowpapr", "rx", "air.sigmf-data", "-o", "read.bin")
    assert (user.home / "read.bin").read_bytes() == user.sent.read_bytes()
    assert "linktest" in user.run("zcat", usr / "share/man/man1/lowpapr.1.gz").stdout
    assert (usr / "share/doc/gr-lowpapr/docs/install.md").is_file()
