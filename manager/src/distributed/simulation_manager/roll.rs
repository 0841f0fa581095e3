//! The Local Managers that a run expects, and what is known of each.

use std::collections::BTreeMap;

use serde::Serialize;
use titin_core::runtime::control::protocol::{self, ToLocal};
use titin_core::runtime::transport::{Addresses, Carrier, Link, PeerId};
use titin_core::runtime::{Ending, Failure, InstanceId, Progress, Report, Wiring};
use titin_core::{Error, ErrorKind, SimTime};

use super::programs::Program;
use crate::distributed::{Programs, Seating};
use crate::launch::Seat;

/// The instances that an error names before it counts the rest.
const MOST_NAMED: usize = 10;

/// One entry of `statistics.local_managers`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct LocalManagerSummary {
    name: String,
    host: Option<String>,
    pid: Option<u32>,
    instances: usize,
    links: BTreeMap<String, &'static str>,
}

pub(super) struct Registration {
    pub peer: PeerId,
    pub link: Link,
    pub host: String,
    pub pid: u32,
}

pub(super) struct Entry {
    pub seat: Seat,
    pub registration: Option<Registration>,
    pub listening: Option<(PeerId, Addresses)>,
    pub progress: Progress,
    pub carriers: BTreeMap<usize, Carrier>,
    pub report: Option<Report>,
    pub is_lost: bool,
    /// Why the way to its site is down, while it is.
    pub stall: Option<String>,
    /// Those that it starts.
    pub hosted: Programs,
    /// Present if it is inside a program.
    pub program: Option<Program>,
}

pub(super) struct Roll(pub Vec<Entry>);

impl Roll {
    pub fn new(seats: Vec<Seat>, Seating { programs, guests, .. }: Seating) -> Self {
        let entry = |seat, hosted, program| {
            let (registration, listening, progress, carriers, report) = Default::default();
            Entry {
                seat,
                registration,
                listening,
                progress,
                carriers,
                report,
                is_lost: false,
                stall: None,
                hosted,
                program,
            }
        };
        let hosts = seats.into_iter().zip(programs).map(|(seat, hosted)| entry(seat, hosted, None));
        let guests = guests
            .into_iter()
            .map(|guest| entry(guest.seat.clone(), Programs::default(), Some(Program::new(guest))));
        Self(hosts.chain(guests).collect())
    }

    /// The programs, with their seats.
    pub fn programs(&mut self) -> impl Iterator<Item = (usize, &mut Program)> {
        self.0.iter_mut().enumerate().filter_map(|(seat, entry)| Some((seat, entry.program.as_mut()?)))
    }

    /// The seat that starts the program on this one, or else itself.
    pub fn host_of(&self, seat: usize) -> usize {
        self.0[seat].program.as_ref().map_or(seat, |program| program.guest.host)
    }

    pub fn seat_of(&self, peer: PeerId) -> Option<usize> {
        self.0.iter().position(|entry| entry.registration.as_ref().is_some_and(|known| known.peer == peer))
    }

    /// Sends a Local Manager, if it is there, a message that always encodes.
    pub fn order(&self, seat: usize, message: &ToLocal) {
        if let Some(known) = self.0[seat].registration.as_ref().filter(|_| !self.0[seat].is_lost) {
            let _ = protocol::send(&known.link, message);
        }
    }

    pub fn order_all(&self, message: &ToLocal) {
        (0..self.0.len()).for_each(|seat| self.order(seat, message));
    }

    /// The seat for a Local Manager that asks for `wanted`, or for any.
    pub fn vacancy(&self, wanted: Option<&str>) -> Result<usize, String> {
        let fits = |entry: &Entry| wanted.map_or(entry.seat.open, |name| entry.seat.name == name);
        self.0.iter().position(|entry| fits(entry) && entry.registration.is_none()).ok_or_else(
            || match wanted {
                Some(name) if self.0.iter().any(fits) => format!("the seat `{name}` is taken"),
                Some(name) => format!(
                    "the run has no seat `{name}`; {}",
                    titin_core::suggest(name, self.0.iter().map(|entry| &entry.seat.name))
                ),
                None => "the run has no free seat for a Local Manager that names none".into(),
            },
        )
    }

    /// A Local Manager in words: its seat, process, host and instances.
    pub fn describe(&self, seat: usize, wiring: &Wiring) -> String {
        let entry = &self.0[seat];
        let process =
            entry.registration.as_ref().map(|known| format!("process {} on {}, ", known.pid, known.host));
        let names: Vec<_> = self
            .instances(wiring, seat)
            .take(MOST_NAMED)
            .map(|id| format!("`{}`", wiring.node(id).name))
            .collect();
        let load = match self.instances(wiring, seat).count() {
            0 => "no instances".into(),
            count if count > MOST_NAMED => format!("{} and {} more", names.join(", "), count - MOST_NAMED),
            _ => names.join(", "),
        };
        format!("`{}` ({}with {load})", entry.seat.name, process.unwrap_or_default())
    }

    /// The end of a run for want of a seat's Local Manager.
    pub fn loss(&self, seat: usize, wiring: &Wiring, message: String) -> Ending {
        let instance = self.instances(wiring, seat).next().unwrap_or(InstanceId(0));
        let kind = if self.0[seat].program.is_some() { ErrorKind::Program } else { ErrorKind::Lost };
        let t: SimTime = self.0[seat].progress.t;
        Ending::Failed(Failure { instance, t, error: Error::of_kind(kind, message, None), cycle: Vec::new() })
    }

    pub fn summaries(&self, wiring: &Wiring) -> Vec<LocalManagerSummary> {
        let link = |(&peer, carrier): (&usize, &Carrier)| {
            Some((
                self.0.get(peer)?.seat.name.clone(),
                match carrier {
                    Carrier::SharedMemory => "shared_memory",
                    Carrier::Tcp => "tcp",
                    Carrier::Overlay => "overlay",
                },
            ))
        };
        let summary = |(seat, entry): (usize, &Entry)| LocalManagerSummary {
            name: entry.seat.name.clone(),
            host: entry.registration.as_ref().map(|known| known.host.clone()),
            pid: entry.registration.as_ref().map(|known| known.pid),
            instances: self.instances(wiring, seat).count(),
            links: entry.carriers.iter().filter_map(link).collect(),
        };
        self.0.iter().enumerate().map(summary).collect()
    }

    /// Those that a seat runs or hosts.
    fn instances(&self, wiring: &Wiring, seat: usize) -> impl Iterator<Item = InstanceId> {
        let nodes = (0..).map(InstanceId).zip(wiring.instances());
        nodes
            .filter(move |(_, node)| {
                (node.seat == seat || self.host_of(node.seat) == seat) && node.filter_for.is_none()
            })
            .map(|(id, _)| id)
    }
}
