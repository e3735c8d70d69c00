#!/usr/bin/env bash
# Uses the product from outside: bin/mica as the README has it, memccapable, and the load generator on the peers.
set -euo pipefail
scratch=$(mktemp -d)
bin/mica --version
exec 8< <(exec bin/mica serve --port 0 --memcached-port 0 --workers 2 --partitions 3 2>"$scratch/log")
server=$!
trap 'kill $server 2>/dev/null || true; rm -rf "$scratch"' EXIT
read -r -u 8 _ address rest
memcached_port=${rest##*:}

LC_ALL=C bin/mica put clé välue --server "$address"
[ "$(bin/mica get clé --server "$address" 2>&1)" = välue ]

memccapable -h 127.0.0.1 -p "$memcached_port"

# The peers' drivers against the peers themselves. A wrong value or no success is a failure.
port=$(/usr/bin/python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
for peer in "redis redis-server --bind 127.0.0.1 --dir $scratch --port" "memcached memcached -l 127.0.0.1 -u $(id -un) -p"; do
  read -r -a words <<<"$peer"
  timeout 120 "${words[@]:1}" "$port" >/dev/null &
  until (: <>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do kill -0 $! && sleep 0.1 || exit 1; done
  for batch in 1 32; do
    bin/mica load --driver "${words[0]}" --server "127.0.0.1:$port" --batch $batch --workload f --records 10000 \
      --value-size 8-2000 --ttl 1h-2h --warmup 0 --duration 1s --json | grep '"hit_ratio":1.0,"errors":0,"timeouts":0'
  done
  kill $!
  wait $! || true
done

kill "$server"
wait "$server"
if grep WARNING "$scratch/log"; then exit 1; fi
echo "outside checks passed"
