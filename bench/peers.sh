# shellcheck shell=bash
# Finds the servers that mica is compared with. MICA_VALKEY and MICA_MEMCACHED name programs that you already have.
# Any other comes from Debian's unstable suite, through this machine's apt mirror. It is unpacked into a cache with the
# libraries that it was built for, so nothing is installed. Delete the cache to get newer versions.

peers=${XDG_CACHE_HOME:-$HOME/.cache}/mica-kv/peers

find_peers() {
  if [ -z "${MICA_VALKEY:-}" ] || [ -z "${MICA_MEMCACHED:-}" ]; then
    [ -d "$peers/bin" ] || unpack_peers
  fi
  export MICA_VALKEY=${MICA_VALKEY:-$peers/bin/valkey-server} MICA_MEMCACHED=${MICA_MEMCACHED:-$peers/bin/memcached}
}

unpack_peers() {
  local mirror packages archive loader program
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 2>/dev/null | grep -m1 '/debian/$') ||
    fail "no Debian mirror is set up here; name your own programs in MICA_VALKEY and MICA_MEMCACHED"
  echo "mica: unpacking Valkey and memcached into $peers" >&2
  rm -rf "$peers"
  mkdir -p "$peers"/{apt/lists/partial,files,scripts}
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror unstable main" >"$peers/apt/unstable.list"
  unstable_apt update || fail "cannot read Debian's unstable suite"
  # Of all that an installation would bring, the programs need only the libraries.
  mapfile -t packages < <(unstable_apt --simulate --no-install-recommends install valkey-server memcached |
    awk '$1 == "Inst" && $2 ~ /^(z?lib|valkey|memcached)/ { print $2 }')
  (cd "$peers/apt" && unstable_apt download "${packages[@]}") || fail "cannot download Valkey and memcached"
  for archive in "$peers"/apt/*.deb; do
    dpkg-deb --extract "$archive" "$peers/files"
  done
  loader=$(find "$peers/files" -type f -name 'ld-linux*' -print -quit)
  for program in valkey-server valkey-benchmark memcached; do
    printf '#!/usr/bin/env bash\nexec %q --library-path %q %q "$@"\n' \
      "$loader" "${loader%/*}" "$peers/files/usr/bin/$program" >"$peers/scripts/$program"
    chmod +x "$peers/scripts/$program"
  done
  rm -r "$peers/apt"
  # Last, so that an interrupted download starts again.
  mv "$peers/scripts" "$peers/bin"
}

# An apt that knows only that suite, takes nothing as installed, and leaves the system's lists alone.
unstable_apt() {
  apt-get --quiet=2 --option Dir::Etc::SourceList="$peers/apt/unstable.list" --option Dir::Etc::SourceParts=- \
    --option Dir::State="$peers/apt" --option Dir::State::status=/dev/null --option Dir::Cache="$peers/apt" \
    --option Acquire::Languages=none "$@"
}
