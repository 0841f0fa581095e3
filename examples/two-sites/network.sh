# Functions that make hosts and firewalled sites out of namespaces.
#
# Use them in a world of their own, so that nothing outlives it or touches the real network:
#   unshare --net --mount --pid --fork --kill-child --mount-proc
# The world's own network is the internet, 198.51.100.0/24. $WORLD is an empty folder for its state.

# on HOST COMMAND...
on() {
  nsenter --target "$(cat "$WORLD/$1.pid")" --net --uts --mount --wd="$PWD" "${@:2}"
}

# host NAME [HOSTNAME]
host() {
  unshare --net --uts --mount sh -c 'hostname "$1"; ip link set lo up; echo $$ >"$0"; exec sleep infinity' \
    "$WORLD/$1.pid" "${2-$1}" &
  until [ -s "$WORLD/$1.pid" ]; do kill -0 $! && sleep 0.01 || return; done
}

# plug HOST DEVICE NAME ADDRESS: hands a device of the world to a host.
plug() {
  ip link set "$2" netns "$(cat "$WORLD/$1.pid")"
  on "$1" sh -ec "ip link set $2 name $3; ip address add $4/24 dev $3; ip link set $3 up"
}

# wire DEVICE DEVICE [MILLISECONDS]: two devices, with a delay each way between them.
wire() {
  if [ -z "${3-}" ]; then
    ip link add "$1" type veth peer name "$2"
  else
    dpipe vde_plug "tap://$1" = wirefilter -d "$3" = vde_plug "tap://$2" >"$WORLD/$1.log" 2>&1 &
    for device in "$1" "$2"; do
      until ip link show "$device" &>/dev/null; do kill -0 $! && sleep 0.01 || return; done
      ip link set "$device" txqueuelen 10000
    done
  fi
}

# connect HOST NUMBER [MILLISECONDS]: puts a host on the internet, as 198.51.100.NUMBER.
connect() {
  ip link show internet &>/dev/null || ip link add internet up type bridge
  wire "port$2" "wan$2" "${3-}"
  ip link set "port$2" master internet up
  plug "$1" "wan$2" wan "198.51.100.$2"
}

# site NAME NUMBER PORTS [MILLISECONDS]: the login node NAME and the compute node NAME-node.
# At every site they are n1 at 10.0.0.1 and n2 at 10.0.0.2. The login node is a router, but its
# firewall lets nothing through, and lets the outside in only on PORTS, such as "22, 7401".
site() {
  host "$1" n1
  host "$1-node" n2
  connect "$1" "$2" "${4-}"
  wire login node
  plug "$1" login lan 10.0.0.1
  plug "$1-node" node lan 10.0.0.2
  on "$1-node" ip route add default via 10.0.0.1
  on "$1" sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
  on "$1" nft -f - <<END
table ip router {
  chain out { type nat hook postrouting priority 100; oifname "wan" masquerade; }
}
table inet firewall {
  chain through { type filter hook forward priority 0; policy drop; }
  chain in {
    type filter hook input priority 0
    ct state established,related accept
    iifname "wan" ${3:+tcp dport != { $3 \}} drop
  }
}
END
}

# cut NUMBER and mend NUMBER: a host's cable to the internet loses every packet, and tells nobody.
cut() { ip link set "port$1" nomaster; }
mend() { ip link set "port$1" master internet; }
