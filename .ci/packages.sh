#!/usr/bin/env bash
# Uses what `mvn package` makes as a newcomer would: the archive, and the client from a separate project on Java 17.
set -euo pipefail
root=$PWD
scratch=$(mktemp -d)
server=
trap 'kill $server 2>/dev/null || true; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"

mkdir "$scratch/a directory"
tar -xzf cli/target/mica-kv-*.tar.gz -C "$scratch/a directory" --strip-components 1
ln -s "$scratch/a directory/bin/mica" "$scratch/mica"
ls "$scratch/a directory"/lib/*epoll*{x86_64,aarch_64}.jar {client,server}/target/*-{sources,javadoc}.jar >/dev/null

cpu=$(taskset -cp $$ | sed 's/.*[ ,-]//')
restricted=(taskset -c "$cpu")
if [ "$(id -u)" = 0 ]; then restricted+=(setpriv --reuid 65534 --regid 65534 --clear-groups); fi
exec 8< <(cd / && MICA_MEMORY='64 MB' exec "${restricted[@]}" "$scratch/mica" serve --port 0 --http-port 0 --memcached-port 0 \
  --config "$scratch/a directory/config/cache.toml" 2>"$scratch/log")
server=$!
read -r -u 8 _ address rest || cat "$scratch/log"
[[ $rest == *memory=64MiB* ]]
grep -q 'pinned workers: 1 of 1' "$scratch/log"
http=${rest#*http=}
http=http://${http%% *}
curl -fsS -X PUT --data-binary välue "$http/v1/keys/cl%C3%A9?ttl=5m"
[ "$("$scratch/mica" get clé --server "$address")" = välue ]
curl -fsS "$http/metrics" | /usr/bin/python3 -c '
import sys
from prometheus_client.parser import text_string_to_metric_families as parse
assert [family.samples[0].value for family in parse(sys.stdin.read()) if family.name == "mica_hits"] == [1]'

mvn -B -ntp -q -pl client -am -Dmaven.test.skip -Dmaven.javadoc.skip install
mkdir -p "$scratch/consumer/src/main/java"
cd "$scratch/consumer"
sed -n '/^<dependency>/,/^<\/dependency>/p' "$root/README.md" | sed '/<dependencies>/r /dev/stdin' "$root/.ci/consumer/pom.xml" >pom.xml
{
  echo 'import io.micakv.client.*; import java.time.Duration;'
  echo 'public class Snippet { public static void main(String[] arguments) {'
  sed -n '/^try (MicaClient/,/^}/p' "$root/README.md" | sed "s/localhost:7400/$address/"
  echo '}}'
} >src/main/java/Snippet.java
mvn -B -ntp -q compile dependency:build-classpath -Dmdep.outputFile=classpath
if grep -iE 'mica-(server|engine|cluster)|zookeeper|curator' classpath; then exit 1; fi
java17=$(find /usr/lib/jvm -path '*17*/bin/java' | head -n 1)
if [ -z "$java17" ]; then echo "no Java 17 here, so the snippet runs on the default one"; fi
[ "$("${java17:-java}" -cp "target/classes:$(cat classpath)" Snippet)" = hello ]

kill "$server"
wait "$server"
echo "package checks passed"
