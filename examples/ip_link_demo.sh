#!/usr/bin/env bash
# Runs two stations of ip_link.grc on the virtual radio's shared air, each in a network namespace of
# its own, and measures the round trip and the TCP throughput between them. It needs root.
# The namespaces hold nothing but the two tunnels, so no packet can reach a real network.
#
#     usage: [PINGS=20] [BYTES=500000] ip_link_demo.sh [flags for both stations, such as --profile fast]
set -euo pipefail

pings=${PINGS:-20} bytes=${BYTES:-500000} patience_s=120
a=lowpapr-$$-a b=lowpapr-$$-b
address_a=192.0.2.1 address_b=192.0.2.2
folder=$(mktemp -d)
made=()

clean_up() {
    local started name
    mapfile -t started < <(jobs -p)
    [ ${#started[@]} -eq 0 ] || kill "${started[@]}" 2>/dev/null || true
    wait
    for name in "${made[@]}"; do ip netns delete "$name"; done
    rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 130' INT TERM HUP

# station NAMESPACE ADDRESS PEER [FLAG...]
station() {
    local name=$1 address=$2 peer=$3 deadline=$((SECONDS + patience_s))
    shift 3
    ip netns exec "$name" "$python" "$folder/ip_link.py" \
        --device "driver=lowpapr,air=$folder/air,duplex=half,turnaround=0.02,loss=30,noise=-55" \
        "$@" >"$folder/$name.log" 2>&1 &
    until ip -n "$name" link show lowpapr0 >/dev/null 2>&1; do
        if ! kill -0 $! 2>/dev/null || [ $SECONDS -gt $deadline ]; then
            cat "$folder/$name.log" >&2
            echo "ip_link_demo.sh: a station did not start" >&2
            exit 1
        fi
        sleep 0.2
    done
    ip -n "$name" address add "$address" peer "$peer" dev lowpapr0
    ip -n "$name" link set lowpapr0 up
}

for name in "$a" "$b"; do
    ip netns add "$name" || { echo "ip_link_demo.sh: making namespaces needs root" >&2; exit 1; }
    made+=("$name")
done
python=${PYTHON:-python3}
grcc -o "$folder" "$(dirname "$0")/ip_link.grc" >"$folder/grcc.log" 2>&1 ||
    { cat "$folder/grcc.log" >&2; exit 1; }
station "$a" $address_a $address_b "$@"
station "$b" $address_b $address_a "$@"

# The first answer shows that both radios are running.
ip netns exec "$a" ping -n -c 1 -w 60 $address_b >/dev/null ||
    { cat "$folder"/lowpapr-*.log >&2; echo "ip_link_demo.sh: no answer" >&2; exit 1; }
ip netns exec "$a" ping -n -q -c "$pings" -i 0.2 -W 10 $address_b | tail -n 2

# Station b takes one TCP connection, and times what station a sends through it.
ip netns exec "$b" timeout $patience_s "$python" - $address_b "$bytes" "$folder/listening" <<'END' &
import pathlib, random, socket, sys, time
server = socket.create_server((sys.argv[1], 5001))
pathlib.Path(sys.argv[3]).touch()
connection, _ = server.accept()
start = time.monotonic()
data = connection.makefile("rb").read()
seconds = time.monotonic() - start
if data != random.Random(0).randbytes(int(sys.argv[2])):
    sys.exit("TCP: the data did not arrive intact")
print(f"TCP: {len(data)} bytes intact in {seconds:.2f} s, {len(data) / 125 / seconds:.0f} kb/s")
END
server=$!
while [ ! -e "$folder/listening" ] && kill -0 $server 2>/dev/null; do sleep 0.1; done
ip netns exec "$a" timeout $patience_s "$python" - $address_b "$bytes" <<'END'
import random, socket, sys
with socket.create_connection((sys.argv[1], 5001)) as connection:
    connection.sendall(random.Random(0).randbytes(int(sys.argv[2])))
END
wait $server
