//! Local Managers on other hosts, each at the far end of an `ssh`.

use std::path::Path;
use std::process::{Command, Stdio};

use titin_core::runtime::transport::Listen;

use super::child::{self, Child, Stderr};
use super::{Exit, Launcher, Layout, Request, STANDALONE, Seat, Ticket, executable, quoted};
use crate::diagnostic::Diagnostic;

/// ssh keeps the first value of each option, so the user's own come before these.
const OPTIONS: [&str; 4] = ["-T", "-oBatchMode=yes", "-oConnectTimeout=20", "-oServerAliveInterval=15"];
const SSH_FAILED: i32 = 255;
const NOT_FOUND: i32 = 127;

pub(super) fn lay_out(request: &Request, hosts: &[&str], layout: &mut Layout) -> Result<(), Diagnostic> {
    if hosts.is_empty() {
        return Ok(());
    }
    let ssh = request.ssh.as_deref().unwrap_or("ssh");
    let words = shlex::split(ssh).filter(|words| !words.is_empty()).ok_or_else(|| {
        Diagnostic::error(format!("`{ssh}` is not a command"))
            .advise("check the quotes in `--ssh` or TITIN_SSH")
    })?;
    let mut commands = Vec::new();
    for &host in hosts {
        check(host)?;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(OPTIONS).arg(host).arg(remote_command(request, host)?);
        command.stderr(Stdio::piped());
        let seat = Seat { name: host.into(), host: Some(host.into()), reserved: true, ..Seat::default() };
        commands.push((layout.seat(seat), command));
    }
    layout.launchers.push(Box::new(Ssh { commands, children: Vec::new(), running: false }));
    layout.listen = Listen::Everywhere;
    Ok(())
}

/// Refuses what ssh could take for an option, or put into a shell command of its configuration.
fn check(host: &str) -> Result<(), Diagnostic> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-:%".contains(c);
    if host.split('@').all(|part| !part.is_empty() && !part.starts_with('-') && part.chars().all(allowed)) {
        return Ok(());
    }
    Err(Diagnostic::error(format!("`on` names `{host}`, which is no host"))
        .advise("write `host` or `user@host`; ports and other options go in `--ssh` or ~/.ssh/config"))
}

/// The login shell can be of any kind, so it only hands a script to `sh`.
fn remote_command(request: &Request, seat: &str) -> Result<String, Diagnostic> {
    let own = executable()?;
    let candidates = match &request.remote_titin {
        Some(path) => quoted(&[path])?,
        None => quoted(&[&own, own.rsplit('/').next().unwrap_or_default()])?,
    };
    let join = [vec!["join".into(), "-".into(), format!("--as={seat}")], request.flags_elsewhere()].concat();
    let script = format!(
        "export {STANDALONE}=1; for titin in {candidates}; do \
         if command -v \"$titin\" >/dev/null; then exec \"$titin\" {}; fi; \
         echo \"$titin: not found\" >&2; done; exit {NOT_FOUND}",
        quoted(&join)?
    );
    quoted(&["exec", "sh", "-c", &script])
}

struct Ssh {
    commands: Vec<(usize, Command)>,
    children: Vec<(usize, Child)>,
    running: bool,
}

impl Launcher for Ssh {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        for (seat, command) in &mut self.commands {
            let child = Child::start(command, ticket).map_err(|error| {
                Diagnostic::error(format!("cannot start {}: {error}", command.get_program().display()))
                    .advise("install an ssh client, or name one with `--ssh`")
            })?;
            self.children.push((*seat, child));
        }
        Ok(())
    }

    fn all_registered(&mut self) {
        self.running = true;
        self.children.iter_mut().for_each(|(_, child)| child.has_registered());
    }

    fn poll(&mut self) -> Option<Exit> {
        self.children.iter_mut().find_map(|(seat, child)| {
            let status = child.poll()?;
            let advice = match status.code() {
                // A Local Manager outlives a broken ssh connection. Its own link tells if it is lost.
                Some(SSH_FAILED) if self.running => return None,
                Some(SSH_FAILED) => "\n  = check that `ssh` to this host logs in without a question",
                Some(NOT_FOUND) => "\n  = install Titin on that host, or give its path with `--remote-titin`",
                _ => "",
            };
            let said = child.stderr.as_ref().map(Stderr::quote).unwrap_or_default();
            Some(Exit { seats: vec![*seat], cause: format!("ssh {}{said}{advice}", child::describe(status)) })
        })
    }

    fn abandon(&mut self, lost: usize) {
        self.children.iter_mut().for_each(|(seat, child)| child.has_grace &= *seat != lost);
    }
}

impl Drop for Ssh {
    fn drop(&mut self) {
        child::end(self.children.iter_mut().map(|(_, child)| child));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_is_never_an_option_or_a_command() {
        for host in ["n1", "ada@node-3.example.org", "fd00::2", "fe80::1%eth0"] {
            assert!(check(host).is_ok(), "{host}");
        }
        for host in ["", "-v", "ada@-v", "ada@", "a b", "a;b", "$(a)", "a\nb"] {
            assert!(check(host).is_err(), "{host}");
        }
    }

    #[test]
    fn the_remote_shell_takes_a_path_literally() {
        let path = "/no such/it's \"$HOME\" `x`";
        let request = Request { remote_titin: Some(path.into()), ..Request::default() };
        let output =
            Command::new("sh").args(["-c", &remote_command(&request, "far").unwrap()]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), format!("{path}: not found\n"));
        assert_eq!(output.status.code(), Some(NOT_FOUND));
    }
}
