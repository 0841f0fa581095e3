//! Reporting messages that nobody receives.

use std::collections::BTreeMap;

use super::checkpoint::Tally;
use super::conduit::ConduitId;
use super::pool::Pool;
use super::{End, InstanceId, Record, Warning, Wiring};
use crate::{InstanceName, Value};

/// The conduits that get a warning each. The rest are summed in one more.
const NAMED: usize = 20;
/// Looks between two comparisons of the counters, which makes about two seconds.
const LOOKS: u32 = 20;

/// The messages left in each conduit that has any, and those sent on each output that needed a conduit.
pub(super) fn find(
    wiring: &Wiring,
    tallies: &[(InstanceId, Tally)],
) -> (BTreeMap<ConduitId, i64>, Vec<(End, u64)>) {
    let (mut left, mut uncoupled) = (vec![0; wiring.plan().conduits.len()], Vec::new());
    for &(instance, ref tally) in tallies {
        tally.sent.iter().for_each(|&(conduit, count)| left[conduit.index()] += count as i64);
        tally.received.iter().for_each(|&(conduit, count)| left[conduit.index()] -= count as i64);
        let outputs = &wiring.node(instance).declaration.outputs;
        let needed = tally
            .uncoupled
            .iter()
            .filter(|(port, _)| outputs.get(*port as usize).is_some_and(|port| !port.optional));
        uncoupled.extend(needed.map(|&(port, count)| (End { instance, port, slot: None }, count)));
    }
    ((0..).map(ConduitId).zip(left).filter(|&(_, count)| count > 0).collect(), uncoupled)
}

/// Warns of the messages that were left in conduits, or sent into none.
pub(super) fn warnings(
    wiring: &Wiring,
    left: &BTreeMap<ConduitId, i64>,
    mut uncoupled: Vec<(End, u64)>,
) -> Vec<Warning> {
    uncoupled.sort_unstable();
    let in_conduits = left.iter().map(|(&id, &count)| {
        let route = format!("from `{}` to `{}`", wiring.source_name(id), wiring.destination_name(id));
        (wiring.destination(id).instance, count as u64, route)
    });
    let in_none = uncoupled.into_iter().map(|(end, count)| {
        (end.instance, count, format!("on `{}`, which is coupled to nothing,", wiring.output(end)))
    });
    let mut losses = in_conduits.chain(in_none);
    let named = losses.by_ref().take(NAMED).map(|(instance, count, route)| {
        let (noun, verb) = if count == 1 { ("message", "was") } else { ("messages", "were") };
        Warning { instance, message: format!("{count} {noun} {route} {verb} never received") }
    });
    let mut warnings: Vec<_> = named.collect();
    if let Some((instance, first, _)) = losses.next() {
        let count = first + losses.map(|(_, count, _)| count).sum::<u64>();
        warnings.push(Warning {
            instance,
            message: format!("{count} more messages, here and in other instances, were never received"),
        });
    }
    warnings
}

/// Counts the messages that were left in conduits in their receivers' statistics.
pub(super) fn count(
    wiring: &Wiring,
    left: &BTreeMap<ConduitId, i64>,
    records: &mut [(InstanceName, Record)],
) {
    let mut counts = BTreeMap::<_, BTreeMap<_, i64>>::new();
    for (&id, count) in left {
        let end = wiring.destination(id);
        *counts.entry(end.instance).or_default().entry(wiring.input(end)).or_default() += count;
    }
    for (instance, ports) in counts {
        let ports: BTreeMap<_, _> =
            ports.into_iter().map(|(port, count)| (port, Value::I64(count))).collect();
        records[instance.index()].1.statistics.insert("unreceived".into(), ports.into());
    }
}

/// Notices an instance that keeps sending to one that has ended, as it may never end itself.
#[derive(Default)]
pub(super) struct Watch {
    looks: u32,
    unheard: BTreeMap<u32, u64>,
    has_warned: bool,
}

impl Watch {
    pub fn look(&mut self, pool: &Pool) {
        self.looks += 1;
        if self.has_warned || !self.looks.is_multiple_of(LOOKS) {
            return;
        }
        for id in pool.conduit_ids() {
            let unheard = pool.flow(id).unheard();
            if unheard > 0 && self.unheard.insert(id.0, unheard).is_some_and(|before| unheard > before) {
                let (from, to) = (pool.wiring.source_name(id), pool.wiring.destination_name(id));
                let message = format!(
                    "`{from}` keeps sending to `{to}`, which has ended; the run lasts until the sender ends too"
                );
                pool.warn(pool.wiring.source(id).instance, message);
                self.has_warned = true;
                return;
            }
        }
    }
}
