# shellcheck shell=bash disable=SC2154
# Mixed traffic on every port of a cache that evicts, expires and keeps a journal. It fails on any error, on a warning,
# or if the server's memory grows by more than 5% after the first quarter.

soak() {
  local minutes=${1:-20} line loads=() rss=() failed=0
  local common=(--duration "${1:-20}m" --timeout 10s --json)
  scratch=$(mktemp -d)
  "$mica" --version >/dev/null
  exec 8< <(exec "$mica" serve --port 0 --memcached-port 0 --http-port 0 --memory 128m --workers 2 --no-pin \
    --data-dir "$scratch/data" --durability async 2>"$scratch/log")
  server=$!
  trap 'kill $server; wait $server; rm -rf "$scratch"' EXIT
  read -r -u 8 _ address line
  local http=${line#*http=} memcached=${line#*memcached=}
  http=http://${http%% *}
  : >"$scratch/log"

  "$mica" load --server "$address" --workload a --records 1000000 --key-size 16 --value-size 8-300 --ttl 5s-10m \
    --rate 40000 "${common[@]}" >"$scratch/small.json" &
  loads+=($!)
  "$mica" load --server "$address" --workload f --records 500 --key-size 20 --value-size 2000-60000 \
    --rate 100 "${common[@]}" >"$scratch/large.json" &
  loads+=($!)
  "$mica" load --server "$memcached" --driver memcached --workload b --records 100000 --key-size 24 \
    --rate 5000 "${common[@]}" >"$scratch/memcached.json" &
  loads+=($!)

  for ((minute = 1; minute <= minutes; minute++)); do
    for ((until = SECONDS + 60; SECONDS < until; )); do
      curl -fsS -X PUT -d $SECONDS "$http/v1/keys/http$SECONDS?ttl=1m"
      curl -fsS -o /dev/null "$http/metrics" -o /dev/null "$http/ready"
      sleep 1
    done
    rss+=("$(ps -o rss= -p $server)")
    echo "minute $minute: $((rss[minute - 1] / 1024)) MiB"
  done
  for pid in "${loads[@]}"; do wait "$pid"; done
  cat "$scratch"/*.json
  curl -fsS "$http/metrics" | grep -E '^mica_(evictions|snapshots|hits|writes)'
  if grep -L '"errors":0,"timeouts":0' "$scratch"/*.json | grep . || grep -aE 'WARN|ERROR' "$scratch/log"; then failed=1; fi
  [ $((rss[minutes - 1] * 100)) -le $((rss[minutes / 4] * 105)) ] || failed=1
  return $failed
}
