#!/usr/bin/env bash
# Compiles a flowgraph, sends a file through it, and fails unless the file comes back identical.
#
# usage: loopback.sh FLOWGRAPH.grc FILE [ARG...]
#
# The flowgraph needs the parameters `source` and `destination`, as file_loopback.grc has, and gets
# each ARG too. PYTHON names the interpreter that has gr-lowpapr (default: python3).
set -euo pipefail
[ $# -ge 2 ] || { echo "usage: $0 FLOWGRAPH.grc FILE [ARG...]" >&2; exit 2; }
flowgraph=$1 sent=$2
shift 2
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# grcc succeeds even when a block cannot be imported, so what counts is running its script.
"$python" "$(command -v grcc)" -o "$work" "$flowgraph"
timeout "${TIME_LIMIT_S:-300}" "$python" "$work"/*.py \
    --source "$sent" --destination "$work/received" "$@"
cmp "$sent" "$work/received"
echo "$sent came back identical through $flowgraph"
