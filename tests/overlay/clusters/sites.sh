# A laptop, and the sites north and south, each with sshd, a Slurm of its two nodes, and a home folder.
# Neither site sees the laptop's folder. Only south's daemon can be dialled.
beds=$REPOSITORY/tests/clusters/bed

cluster() {
  export HOME=$WORLD/$1-home
  export SLURM_CONF=$HOME/slurm/slurm.conf
  local laptop=$PWD
  mkdir "$HOME" && cd "$HOME"
  sed "/^root:/s|:[^:]*:[^:]*\$|:$HOME:/bin/sh|" /etc/passwd >"$WORLD/$1.passwd"
  for node in "$1" "$1-node"; do
    on "$node" bash -ec '
      mount -t tmpfs -o mode=755 tmpfs /run; mkdir /run/tmp
      mount -t tmpfs tmpfs "$1"
      mount --bind "$0" /etc/passwd; mount --bind "$WORLD/hosts" /etc/hosts' "$WORLD/$1.passwd" "$laptop"
    on "$node" bash -e "$beds/slurm.sh"
    on "$node" mount --bind slurm /etc/slurm
  done
  on "$1" bash -e "$beds/sshd.sh"
  printf 'Host %s\n' "$1" | cat - ssh/config >"$WORLD/$1.ssh"
  until [ "$(on "$1" sinfo --noheader --states=idle --format=%D)" = 2 ]; do sleep 0.05; done
}

cat >"$WORLD/hosts" <<END
127.0.0.1 localhost
10.0.0.1 n1
10.0.0.2 n2
198.51.100.1 north
198.51.100.2 south login.south.example.org
END
site north 1 22
site south 2 "22, 7401"
host laptop
connect laptop 9
on laptop mount --bind "$WORLD/hosts" /etc/hosts
cluster north &
north=$!
cluster south &
wait $!
wait $north
cat "$WORLD"/*.ssh >ssh_config
