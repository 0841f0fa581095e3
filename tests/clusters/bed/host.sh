# The first process of a host. It runs in new namespaces, which end with it when its input closes.
# Arguments: the host's name, and the path of titin.
set -euo pipefail
hostname "$1"
mount -t tmpfs -o mode=755 tmpfs /run
mount -t tmpfs tmpfs /dev/shm
mkdir /run/bin /run/tmp
ln -s "$2" /run/bin/titin
printf '127.0.0.1 localhost\n::1 localhost\n' >/run/hosts
mount --bind /run/hosts /etc/hosts
echo 'hosts: files' | cat - <(grep -v ^hosts: /etc/nsswitch.conf) >/run/nsswitch.conf
mount --bind /run/nsswitch.conf /etc/nsswitch.conf
ip link set lo up
echo ready
read -r _
