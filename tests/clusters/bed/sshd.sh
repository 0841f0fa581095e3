# Starts sshd on this host, and leaves a client's configuration in ./ssh.
mkdir ssh /run/sshd
ssh-keygen -q -t ed25519 -N '' -f /run/host_key
ssh-keygen -q -t ed25519 -N '' -f ssh/key
cp ssh/key.pub /run/authorized_keys
echo "* $(cat /run/host_key.pub)" >ssh/known_hosts
cat >ssh/config <<END
IdentityFile $PWD/ssh/key
IdentityAgent none
UserKnownHostsFile $PWD/ssh/known_hosts
KexAlgorithms curve25519-sha256
END
cat >/run/sshd_config <<END
HostKey /run/host_key
AuthorizedKeysFile /run/authorized_keys
PermitRootLogin prohibit-password
SetEnv TMPDIR=/run/tmp
END
"$(command -v sshd)" -f /run/sshd_config -E /run/sshd.log
until ss -Htln 'sport = 22' | grep -q .; do sleep 0.01; done
