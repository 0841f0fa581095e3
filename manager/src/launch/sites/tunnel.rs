//! The way from a host at no site to a site's daemon: a port that ssh forwards.

use std::net::{Ipv4Addr, TcpListener};
use std::process::{ChildStdin, Command, Stdio};
use std::time::{Duration, Instant};

use titin_core::runtime::transport::Gate;
use titin_overlay::Client;

use crate::launch::child::{self, Child, Stderr};
use crate::launch::{PATIENCE, Request, ssh};

/// Between two attempts to log in, so that the site does not take them for an attack.
const PAUSE: Duration = Duration::from_secs(3);

pub(super) struct Tunnel {
    command: Command,
    /// It ends when its input closes, and so with this process.
    ssh: Option<(Child, Option<ChildStdin>)>,
    dug: Instant,
}

impl Tunnel {
    /// Leads `gate` through the tunnel, once the daemon has answered there.
    pub fn dig(request: &Request, host: &str, gate: &mut Gate) -> Result<Self, String> {
        let free = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|listener| listener.local_addr());
        let mouth = free.map_err(|error| format!("there is no free port for a tunnel: {error}"))?;
        let forward = format!("-L{mouth}:{}", gate.address);
        let options = [&forward, "-oExitOnForwardFailure=yes", "-oServerAliveInterval=5"];
        let mut command =
            ssh::command(request, &options, host, "cat").map_err(|error| error.message().to_string())?;
        command.stdout(Stdio::null()).stderr(Stdio::piped());
        (gate.address, gate.is_tunnel) = (mouth, true);
        let (mut tunnel, client) =
            (Self { command, ssh: None, dug: Instant::now() }, Client { gate: gate.clone() });
        tunnel.open();
        while let Err(cause) = client.check() {
            let Some((ssh, _)) = &mut tunnel.ssh else { return Err(cause) };
            let is_forbidden =
                ssh.stderr.as_ref().is_some_and(|said| said.holds(|line| line.contains("open failed")));
            if is_forbidden || ssh.poll().is_some() || tunnel.dug.elapsed() > PATIENCE {
                let said = ssh.stderr.as_ref().map(Stderr::quote).unwrap_or_default();
                return Err(format!(
                    "ssh forwards no port to its daemon{said}\n  = list first a site that allows that, or run this at one of the sites"
                ));
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(tunnel)
    }

    fn open(&mut self) {
        self.ssh = Child::spawn(&mut self.command).ok().map(|(child, input, _)| (child, input));
        self.dug = Instant::now();
    }

    /// Logs in again if the connection has broken.
    pub fn mend(&mut self) {
        self.ssh.take_if(|(ssh, _)| ssh.poll().is_some());
        if self.ssh.is_none() && self.dug.elapsed() > PAUSE {
            self.open();
        }
    }
}

impl Drop for Tunnel {
    fn drop(&mut self) {
        child::end(self.ssh.as_mut().map(|(ssh, _)| ssh));
    }
}
