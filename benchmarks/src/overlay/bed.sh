# The hosts of the overlay's benchmark. $delay is that of their cable.
build() {
  host near
  host far
  wire left right $delay
  plug near left wan 198.51.100.1
  plug far right wan 198.51.100.2

  echo 'name = "near"' >near.toml
  printf '%s\n' 'name = "far"' 'listen = "198.51.100.2:7401"' >far.toml
  "$TITIN" overlay -c near.toml keygen >>far.toml
  "$TITIN" overlay -c far.toml keygen >>near.toml
  echo 'dial = "198.51.100.2:7401"' >>near.toml
  on far "$TITIN" overlay -c far.toml start
  on near "$TITIN" overlay -c near.toml start

  on far iperf3 --server --daemon
  on far mount -t tmpfs -o mode=755 tmpfs /run
  on far bash -e "$(dirname "$0")/../../tests/clusters/bed/sshd.sh"
  openssl req -x509 -newkey ed25519 -nodes -subj /CN=far -keyout relay.pem -out relay.crt
  cat relay.crt >>relay.pem
  until on near "$TITIN" overlay -c near.toml ping far; do sleep 0.05; done
}
build &>setup.log &
wait $! || { tail setup.log >&2; false; }
