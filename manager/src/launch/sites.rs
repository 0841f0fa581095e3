//! Local Managers at other sites, which the transport overlay links to this host.
//!
//! ```text
//! envoy ── ssh ──▶ agent ── sbatch ──▶ Local Managers
//!                    └── starts ──▶ daemon ◀──┘
//! ```
//!
//! This host uses the daemon of its own site. If it is at none, as a laptop is, it uses the first
//! site's through a tunnel.

pub(crate) mod agent;
mod envoy;
mod job;
mod tunnel;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use titin_core::runtime::transport::{Gate, Listen};
use titin_core::{Place, suggest};

use super::{Exit, Launcher, Layout, Request, Seat, Ticket, by_hand, executable, host};
use crate::coupling::{Code, Coupling};
use crate::diagnostic::{Diagnostic, printable};
use agent::Order;
use envoy::Envoy;
use tunnel::Tunnel;

/// What a script says of a site.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub name: String,
    /// Its login node.
    pub ssh: Option<String>,
    /// The file of its daemon, if not the usual one.
    pub overlay: Option<PathBuf>,
    pub titin: Option<String>,
    pub start: Start,
    /// Shell commands that come before its Local Managers.
    pub setup: Option<String>,
    pub interface: Option<String>,
    pub outage: Duration,
    pub nodes: usize,
    pub cores: Option<usize>,
    /// For `sbatch`.
    pub options: Vec<String>,
    pub origin: Option<Place>,
}

/// What starts a site's Local Managers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    Slurm,
    Direct,
    ByHand,
}

impl Site {
    /// Whether this host is a part of it.
    pub fn is_home(&self) -> bool {
        self.ssh.is_none() && self.start != Start::ByHand
    }

    fn seat_names(&self) -> Vec<String> {
        let name = |node| if self.nodes == 1 { self.name.clone() } else { format!("{}-{node}", self.name) };
        (1..=self.nodes).map(name).collect()
    }

    /// The cores of each node: by default the fewest that its instances can run on.
    fn cores(&self, coupling: &Coupling) -> usize {
        let wishes = coupling.instances.iter().flat_map(|spec| {
            let ranks = if let Code::Program(command) = &spec.code { command.ranks } else { None };
            let cores = ranks.map(|ranks| ranks.saturating_mul(spec.threads.unwrap_or(1))).or(spec.threads);
            let members = (1..=spec.count.unwrap_or(1)).map(|index| spec.host_of(spec.count.map(|_| index)));
            let workers = spec.workers_on.iter().filter(|&on| *on == self.name).map(|_| None);
            members.filter(|&on| on == Some(&self.name)).map(move |_| cores).chain(workers)
        });
        // Placement deals the instances to the nodes in even runs.
        let wishes: Vec<_> = wishes.collect();
        let mut nodes = vec![(0usize, false); self.nodes];
        for (position, wish) in wishes.iter().enumerate() {
            let (own, shares) = &mut nodes[position * self.nodes / wishes.len()];
            (*own, *shares) = (own.saturating_add(wish.unwrap_or(0)), *shares || wish.is_none());
        }
        let fewest = nodes.into_iter().map(|(own, shares)| own.saturating_add(shares.into())).max();
        self.cores.or(fewest).unwrap_or(1)
    }

    /// The ticket of its Local Managers, who must not learn the token of another site.
    fn ticket(&self, ticket: &Ticket, gate: Option<&Gate>) -> Ticket {
        let mut ticket = ticket.clone();
        ticket.outage = ticket.gate.take().map(|home| home.outage);
        ticket.gate = gate.zip(ticket.outage).map(|(gate, outage)| Gate { outage, ..gate.clone() });
        ticket.listen = Some(if self.nodes == 1 { Listen::Loopback } else { Listen::Everywhere });
        ticket
    }

    fn error(&self, cause: &str) -> Diagnostic {
        Diagnostic::error(format!("site `{}`: {cause}", self.name)).at(&self.origin)
    }
}

/// `titin overlay`.
pub(crate) fn overlay_command() -> Result<Command, Diagnostic> {
    let mut command = Command::new(executable()?);
    command.arg("overlay");
    Ok(command)
}

/// The sites that run an instance.
pub(crate) fn in_use(coupling: &Coupling) -> Vec<&Site> {
    let hosts = coupling.hosts();
    coupling.sites.iter().filter(|site| hosts.contains(&&*site.name)).collect()
}

/// The script of each site that Titin starts, under a heading.
pub(crate) fn job_scripts(coupling: &Coupling) -> Result<String, Diagnostic> {
    let sites = in_use(coupling).into_iter().filter(|site| site.start != Start::ByHand);
    sites.map(|site| Ok(format!("# site {}\n{}\n", site.name, job::script(site, coupling)?))).collect()
}

/// Reaches the sites, has their daemons started, and makes sure that the overlay links them.
pub(super) fn lay_out(request: &Request, coupling: &Coupling, layout: &mut Layout) -> Result<(), Diagnostic> {
    let used = in_use(coupling);
    let Some(first) = used.first() else { return Ok(()) };
    let is_used = |site: &Site| used.iter().any(|used| used.name == site.name);
    let reachable = coupling.sites.iter().filter(|site| site.ssh.is_some() || site.is_home());
    let sent: Vec<_> = reachable.map(|site| (site, Envoy::send(site, request, &coupling.paths))).collect();
    let mut parts = Vec::new();
    for (site, envoy) in sent {
        match envoy.and_then(|mut envoy| Ok((envoy.await_gate()?, envoy))) {
            Ok((mut gate, envoy)) => {
                gate.site.network = site.name.clone();
                parts.push(Part { site: site.clone(), envoy, gate, job: None, seats: Vec::new() });
            }
            Err(cause) if is_used(site) || site.is_home() => return Err(site.error(&cause)),
            // The routes may not need it.
            Err(cause) => tell(&format!("warning: site `{}`, which runs no instance: {cause}", site.name)),
        }
    }
    parts.sort_by_key(|part| !part.site.is_home());
    let Some(near) = parts.first() else {
        let advice = "declare this host's own site too, with neither `ssh` nor `start`";
        return Err(first.error("this host has no daemon through which to reach it").advise(advice));
    };
    let mut gate =
        Gate { outage: used.iter().map(|site| site.outage).max().unwrap_or_default(), ..near.gate.clone() };
    // No site has this name, so even the daemon's own compute nodes are reached through it.
    gate.site.network.clear();
    if near.site.ssh.is_some() && layout.listen == Listen::Everywhere {
        return Err(strays(coupling));
    }
    let tunnel = near.site.ssh.as_ref().map(|host| Tunnel::dig(request, host, &mut gate));
    let tunnel = tunnel.transpose().map_err(|cause| near.site.error(&cause))?;

    let goals: Vec<_> =
        parts.iter().filter(|part| is_used(&part.site)).map(|part| part.gate.site.daemon.clone()).collect();
    for (_, part) in (0..).zip(&mut parts).filter(|(position, part)| *position == 0 || is_used(&part.site)) {
        let advice = "`titin overlay status` there shows its links";
        part.envoy.await_routes(goals.clone()).map_err(|cause| part.site.error(&cause).advise(advice))?;
    }
    for site in used {
        let (names, cores) = (site.seat_names(), site.cores(coupling));
        if let Some(taken) = names.iter().chain([&site.name]).find(|name| layout.answers_to(name)) {
            return Err(site
                .error(&format!("another Local Manager is named `{taken}`"))
                .advise("rename the site"));
        }
        let threads = site.cores.or((site.start == Start::Slurm).then_some(cores));
        let seat = |name: &String| Seat {
            name: name.clone(),
            host: Some(site.name.clone()),
            reserved: true,
            threads,
            ..Seat::default()
        };
        let seats = names.iter().map(|name| layout.seat(seat(name))).collect();
        match parts.iter_mut().find(|part| part.site.name == site.name) {
            Some(part) if site.start != Start::ByHand => {
                (part.seats, part.job) = (seats, Some(job::script(site, coupling)?))
            }
            _ => {
                let site = site.clone();
                by_hand::add_site(&site.name.clone(), names, move |ticket| site.ticket(ticket, None), layout);
            }
        }
    }
    parts.retain(|part| part.job.is_some());
    layout.launchers.push(Box::new(Sites { parts, tunnel }));
    // A queue takes as long as it takes. A job that ends tells so.
    (layout.gate, layout.patience) = (Some(gate), None);
    Ok(())
}

/// Only this host can use its tunnel.
fn strays(coupling: &Coupling) -> Diagnostic {
    let names = || coupling.sites.iter().map(|site| &site.name);
    match coupling.hosts().into_iter().find(|&on| !host::is_this(on) && names().all(|name| name != on)) {
        Some(on) => {
            Diagnostic::error(format!("`on` names `{on}`, which is no site")).advise(suggest(on, names()))
        }
        None => Diagnostic::error("a run that starts at no site can have no other hosts than its sites")
            .advise("declare this host's own site too, without `ssh`"),
    }
}

struct Sites {
    parts: Vec<Part>,
    tunnel: Option<Tunnel>,
}

struct Part {
    site: Site,
    envoy: Envoy,
    gate: Gate,
    /// The script that starts its Local Managers.
    job: Option<String>,
    seats: Vec<usize>,
}

impl Launcher for Sites {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        for Part { site, envoy, gate, job, .. } in &mut self.parts {
            let (ticket, script) = (site.ticket(ticket, Some(gate)).into(), job.take().unwrap_or_default());
            envoy.order(&Order::Start { ticket, script, is_queued: site.start == Start::Slurm });
        }
        Ok(())
    }

    fn all_registered(&mut self) {
        self.parts.iter_mut().for_each(|part| part.envoy.has_registered());
        if self.parts.iter().any(|part| part.site.start == Start::Slurm) {
            tell("every site has started");
        }
    }

    fn poll(&mut self) -> Option<Exit> {
        self.tunnel.iter_mut().for_each(Tunnel::mend);
        self.parts.iter_mut().filter(|part| !part.seats.is_empty()).find_map(|part| {
            let cause = part.envoy.poll(|news| tell(&format!("site `{}`: {news}", part.site.name)))?;
            Some(Exit {
                seats: std::mem::take(&mut part.seats),
                cause: format!("at site `{}`, {cause}", part.site.name),
            })
        })
    }
}

impl Drop for Sites {
    fn drop(&mut self) {
        self.parts.iter_mut().for_each(|part| part.envoy.order(&Order::End));
        for Part { site, envoy, .. } in &mut self.parts {
            envoy.await_end(|news| tell(&format!("site `{}`: {news}", site.name)));
        }
    }
}

fn tell(text: &str) {
    // Standard error may be closed.
    let _ = io::stderr().write_all(format!("{}\n", printable(text)).as_bytes());
}
