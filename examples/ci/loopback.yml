# A GitHub Actions job for your own flowgraph. Copy it to .github/workflows/, and loopback.sh to
# ci/. Then set the three values under `env`. The steps are plain shell, and suit any other CI.
name: file loopback
on: [push, pull_request]
env:
  LOWPAPR: git+${{ vars.LOWPAPR_GIT_URL }} # or the path of a wheel
  FLOWGRAPH: file_loopback.grc
  FILE: README.md
jobs:
  loopback:
    runs-on: ubuntu-latest
    container: debian:13
    steps:
      - name: Install GNU Radio
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git g++ cmake ninja-build \
            gnuradio libsoapysdr-dev python3-dev python3-venv python3-scipy python3-matplotlib \
            python3-soapysdr
      - uses: actions/checkout@v4
      - name: Install gr-lowpapr
        run: |
          /usr/bin/python3 -m venv --system-site-packages .venv
          .venv/bin/pip install "$LOWPAPR"
          .venv/bin/lowpapr doctor --install-grc
      - name: Send a file through the flowgraph
        run: PYTHON=.venv/bin/python bash ci/loopback.sh "$FLOWGRAPH" "$FILE"
