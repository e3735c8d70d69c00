# shellcheck shell=bash disable=SC2154
# The benchmarks that are a few processes in a row. The server runs on CPU 0 and the load on CPU 1.

records=4194304
mica=$root/bin/mica
serve=(taskset -c 0 "$mica" serve --memory 480m --item-size 80)
load=(taskset -c 1 "$mica" load --records "$records" --distribution uniform --warmup 4s --duration 3s --json)

overload() {
  "$mica" --version >/dev/null
  exec 8< <(exec "${serve[@]}" --port 0 2>/dev/null)
  server=$!
  trap 'kill $server' EXIT
  read -r -u 8 _ address _
  "${load[@]}" --server "$address" >/dev/null
  taskset -cp 1 $$ >/dev/null
  (launch bench io.micakv.bench.internal.OverloadRun "${address#*:}" "$server" $records)
}

# Two namespaces joined by a veth pair at MTU 1500. Needs root. The pair's own segmentation offload is turned off for
# the second half, so that the kernel really cuts each GSO batch, and each TCP send, into packets.
namespaces() {
  local servers=mica-servers-$$ clients=mica-clients-$$ host=198.18.0.1 started=()
  "$mica" --version >/dev/null
  ip netns add $servers
  ip netns add $clients
  # shellcheck disable=SC2064
  trap "kill \$(ip netns pids $servers); ip netns delete $servers; ip netns delete $clients" EXIT
  ip -n $servers link add wire mtu 1500 type veth peer name wire mtu 1500 netns $clients
  ip -n $servers address add $host/24 dev wire
  ip -n $clients address add 198.18.0.2/24 dev wire
  ip -n $servers link set lo up
  ip -n $clients link set lo up
  ip -n $servers link set wire up
  ip -n $clients link set wire up
  ip netns exec $servers "${serve[@]}" --bind $host >/dev/null 2>&1 &
  ip netns exec $servers taskset -c 0 memcached -u root -l $host -t 1 -m 1024 -L -R 1000 -o hashpower=23 &
  ip netns exec $servers taskset -c 0 redis-server --bind $host --protected-mode no --save '' >/dev/null &
  sleep 5
  for segments in 65535 1; do
    ip -n $servers link set wire gso_max_segs $segments
    ip -n $clients link set wire gso_max_segs $segments
    for driver in "memcached --meta" redis mica "mica --no-offload"; do
      # shellcheck disable=SC2086
      echo "gso_max_segs $segments, $driver: $(ip netns exec $clients "${load[@]}" "${started[@]}" --server $host --driver $driver)"
    done
    started=(--no-load)
  done
}
