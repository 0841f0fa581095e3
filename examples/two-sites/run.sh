#!/usr/bin/env bash
# Builds two firewalled sites on this host, and runs couplings/soil_heat.lua across them, through a
# cut link and a daemon's restart. DIR becomes the run folder. Flags go to `titin run`.
#
#   north-node ── north ══ 15 ms there and back ══▶ south ── south-node
#    10.0.0.2   10.0.0.1                          10.0.0.1    10.0.0.2
#
# It needs root, or else user namespaces and /dev/net/tun. It leaves the host's own network alone.
set -euo pipefail
[ $# -ge 1 ] || { echo "usage: $0 DIR [FLAG]..." >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin:/sbin

if [ "${1}" != --inside ]; then
  "$here/../../scripts/need" unshare:util-linux ip:iproute2 nft:nftables wirefilter:vde2
  [ -w /dev/net/tun ] || { echo "error: the cable's delay needs /dev/net/tun; try sudo" >&2; exit 1; }
  if [ -z "${TITIN-}" ]; then
    (cd "$here/../.." && cargo build --release --locked -p titin)
    TITIN=$(cd "$here/../.." && realpath "${CARGO_TARGET_DIR:-target}/release/titin")
  fi
  WORLD=$(mktemp -d)
  trap 'rm -rf "$WORLD"' EXIT
  export TITIN WORLD
  namespaces=(--net --mount --pid --fork --kill-child --mount-proc)
  [ "$(id -u)" -eq 0 ] || namespaces+=(--map-root-user)
  unshare "${namespaces[@]}" "$here/run.sh" --inside "$@"
  exit
fi
out=$(realpath -m "$2")
shift 2
. "$here/network.sh"

say() { printf '\n== %s\n' "$*"; }
fail() { echo "error: $*" >&2; exit 1; }
overlay() { on "$1" "$TITIN" overlay --config "$WORLD/$1.toml" "${@:2}"; }
knocks() { on "$1" timeout 0.5 bash -c "exec 3<>/dev/tcp/$2/7401" 2>/dev/null; }
# Waits for a condition, as long as the run goes on.
await() {
  until "$@"; do
    kill -0 "$run" 2>/dev/null || fail "the run has ended too soon"
    sleep 0.02
  done
}
logged() { [ "$(grep -cs "$1" "$out/logs/_manager.log")" -ge "${2-1}" ] 2>/dev/null; }
is_down() { overlay north status | grep 'link to south: down'; }
results() { sed -n '/^  "results"/,/^  }/p' "$1/result.json"; }

say "a run on one host, to compare with"
"$TITIN" run "$here/../../couplings/soil_heat.lua" --out "$WORLD/local" "$@"

say "two sites with the same private addresses; only south can be dialled"
site north 1 "" 7.5
site south 2 7401
printf '%s\n' 'name = "north"' 'local = "10.0.0.1:7400"' 'silence = "2 s"' >"$WORLD/north.toml"
printf '%s\n' 'name = "south"' 'local = "10.0.0.1:7400"' 'silence = "2 s"' 'listen = "0.0.0.0:7401"' >"$WORLD/south.toml"
overlay north keygen >>"$WORLD/south.toml" 2>/dev/null
overlay south keygen >>"$WORLD/north.toml" 2>/dev/null
echo 'dial = "198.51.100.2:7401"' >>"$WORLD/north.toml"
overlay south start
overlay north start
for _ in {1..600}; do overlay north ping south 2>/dev/null && break || sleep 0.05; done
overlay north ping south >/dev/null
! knocks north-node 198.51.100.2 || fail "the firewall lets a compute node out"

say "the soil runs on south's compute node, and the rest on north's"
on north-node "$TITIN" run "$here/two_sites.lua" --out "$out" "$@" \
  --set soil.on=south --set overlay="$WORLD/north.toml" &
run=$!
await test -e "$out/ticket-south"
on south-node mount -t tmpfs tmpfs "$out" # the sites share no files
on south-node "$TITIN" join - --as south --overlay "$WORLD/south.toml" <"$out/ticket-south" &
await logged "has its job"

say "the cable is cut"
cut 2
await is_down
mend 2
await logged "connection to south was resumed"

say "it is mended, and now south's daemon is killed"
kill -KILL "$(overlay south status | sed -n '1s/.*process \([0-9]*\),.*/\1/p')"
await is_down
overlay south start
await logged "connection to south was resumed" 2
wait "$run"

say "north's view"
overlay north status
for name in north south; do cp "$WORLD/$name.log" "$out/logs/_overlay-$name.log"; done
[ -n "$(results "$out")" ] && diff <(results "$WORLD/local") <(results "$out") || fail "the results differ"
say "the results in $out are those of the run on one host"
