# shellcheck shell=bash disable=SC2154
# The benchmarks that need a server process: it runs on CPU 0 and the load on CPU 1.

records=4194304

start_server() {
  local ready
  "$root/bin/mica" --version >/dev/null
  exec 8< <(exec taskset -c 0 "$root/bin/mica" serve --port 0 --memory 480m --item-size 80 "$@" 2>/dev/null)
  server=$!
  trap 'kill $server 2>/dev/null || true' EXIT
  read -r -u 8 ready address _
  [ "$ready" = ready ]
}

stop_server() {
  kill "$server"
  wait "$server"
}

load() {
  taskset -c 1 "$root/bin/mica" load --server "$address" --workload b --records $records --key-size 16 \
    --value-size 64 --distribution uniform --warmup 3s --duration 5s --json "$@"
}

# ECHO_FLOOR is an optional command that prints a bare UDP echo's datagrams a second as its first word.
row() {
  local name=$1
  shift
  [ -z "${ECHO_FLOOR:-}" ] || echo "floor $($ECHO_FLOOR)"
  echo "$name $(load "$@")"
}

reference() {
  for _ in $(seq "${ROUNDS:-5}"); do
    start_server
    row default
    row no-offload --no-offload
    row batch-1 --batch 1 --no-offload
    stop_server
    start_server --mode store
    row store
    stop_server
    start_server --eviction fifo
    row fifo
    stop_server
  done
}

overload() {
  start_server
  load >/dev/null
  taskset -cp 1 $$ >/dev/null
  (launch bench io.micakv.bench.internal.OverloadRun "${address#*:}" "$server" $records)
}
