//! Local Managers on other hosts, each at the far end of an `ssh`.

use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use titin_core::runtime::transport::Listen;

use super::child::{self, Child, Stderr};
use super::{Exit, Launcher, Layout, Request, STANDALONE, Seat, Ticket, executable, quoted};
use crate::diagnostic::Diagnostic;

/// ssh keeps the first value of each option, so the user's own come before these.
const OPTIONS: [&str; 4] = ["-T", "-oBatchMode=yes", "-oConnectTimeout=20", "-oServerAliveInterval=15"];
const SSH_FAILED: i32 = 255;
const NOT_FOUND: i32 = 127;
pub(crate) const HOST_ADVICE: &str =
    "write `host` or `user@host`; ports and other options go in `--ssh` or ~/.ssh/config";

pub(super) fn lay_out(request: &Request, hosts: &[&str], layout: &mut Layout) -> Result<(), Diagnostic> {
    if hosts.is_empty() {
        return Ok(());
    }
    let mut commands = Vec::new();
    for &host in hosts {
        if !is_host(host) {
            return Err(
                Diagnostic::error(format!("`on` names `{host}`, which is no host")).advise(HOST_ADVICE)
            );
        }
        let join =
            [vec!["join".into(), "-".into(), format!("--as={host}")], request.flags_elsewhere()].concat();
        let mut command = command(request, &[], host, &titin(request.remote_titin.as_deref(), &join)?)?;
        command.stderr(Stdio::piped());
        let seat = Seat { name: host.into(), host: Some(host.into()), reserved: true, ..Seat::default() };
        commands.push((layout.seat(seat), command));
    }
    layout.launchers.push(Box::new(Ssh { commands, children: Vec::new(), running: false }));
    layout.listen = Listen::Everywhere;
    Ok(())
}

/// False for what ssh could take for an option, or put into a shell command of its configuration.
pub(crate) fn is_host(host: &str) -> bool {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-:%".contains(c);
    host.split('@').all(|part| !part.is_empty() && !part.starts_with('-') && part.chars().all(allowed))
}

/// The user's ssh, which runs `remote` on `host`.
pub(super) fn command(
    request: &Request,
    options: &[&str],
    host: &str,
    remote: &str,
) -> Result<Command, Diagnostic> {
    let ssh = request.ssh.as_deref().unwrap_or("ssh");
    let words = shlex::split(ssh).filter(|words| !words.is_empty()).ok_or_else(|| {
        Diagnostic::error(format!("`{ssh}` is not a command"))
            .advise("check the quotes in `--ssh` or TITIN_SSH")
    })?;
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(options).args(OPTIONS).args([host, remote]);
    Ok(command)
}

/// The likely fix for an ssh that has ended so, on a line of its own.
pub(super) fn advice(status: ExitStatus) -> &'static str {
    match status.code() {
        Some(SSH_FAILED) => "\n  = check that `ssh` to this host logs in without a question",
        Some(NOT_FOUND) => "\n  = install Titin on that host, or give its path with `--remote-titin`",
        _ => "",
    }
}

/// A remote command that starts Titin. The login shell can be of any kind, so it only hands a script to `sh`.
pub(super) fn titin(path: Option<&str>, arguments: &[String]) -> Result<String, Diagnostic> {
    let own = executable()?;
    let candidates = match path {
        Some(path) => quoted(&[path])?,
        None => quoted(&[&own, own.rsplit('/').next().unwrap_or_default()])?,
    };
    let script = format!(
        "export {STANDALONE}=1; for titin in {candidates}; do \
         if command -v \"$titin\" >/dev/null; then exec \"$titin\" {}; fi; \
         echo \"$titin: not found\" >&2; done; exit {NOT_FOUND}",
        quoted(arguments)?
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
            // A Local Manager outlives a broken ssh connection. Its own link tells if it is lost.
            if self.running && status.code() == Some(SSH_FAILED) {
                return None;
            }
            let advice = advice(status);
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
            assert!(is_host(host), "{host}");
        }
        for host in ["", "-v", "ada@-v", "ada@", "a b", "a;b", "$(a)", "a\nb"] {
            assert!(!is_host(host), "{host}");
        }
    }

    #[test]
    fn the_remote_shell_takes_a_path_literally() {
        let path = "/no such/it's \"$HOME\" `x`";
        let output = Command::new("sh").args(["-c", &titin(Some(path), &[]).unwrap()]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), format!("{path}: not found\n"));
        assert_eq!(output.status.code(), Some(NOT_FOUND));
    }
}
