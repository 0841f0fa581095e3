//! Reporting messages that nobody receives.

use std::collections::BTreeMap;

use crate::Value;
use crate::runtime::conduit::ConduitId;
use crate::runtime::pool::Pool;
use crate::runtime::task::lock;

/// The conduits that get a warning each. The rest are summed in one more.
const NAMED: usize = 20;
/// Looks between two comparisons of the counters, which makes about two seconds.
const LOOKS: u32 = 20;

fn conduits(pool: &Pool) -> impl Iterator<Item = ConduitId> + use<> {
    (0..pool.flows.len() as u32).map(ConduitId)
}

/// Warns of each conduit that still holds messages, and counts them in the receiver's statistics.
pub(super) fn report(pool: &Pool) {
    let wiring = &pool.wiring;
    let mut counts = BTreeMap::<_, BTreeMap<String, Value>>::new();
    let (mut conduits_seen, mut unnamed) = (0, None);
    for id in conduits(pool) {
        let count = pool.flow(id).unreceived();
        if count == 0 {
            continue;
        }
        let end = wiring.destination(id);
        let entry = counts.entry(end.instance).or_default().entry(wiring.input(end)).or_default();
        *entry = Value::I64(entry.as_f64().unwrap_or(0.0) as i64 + count as i64);
        conduits_seen += 1;
        if conduits_seen > NAMED {
            unnamed.get_or_insert((end.instance, 0)).1 += count;
            continue;
        }
        let (from, to) = (wiring.source_name(id), wiring.destination_name(id));
        let (noun, verb) = if count == 1 { ("message", "was") } else { ("messages", "were") };
        pool.warn(end.instance, format!("{count} {noun} from `{from}` to `{to}` {verb} never received"));
    }
    if let Some((instance, count)) = unnamed {
        let others = conduits_seen - NAMED;
        pool.warn(
            instance,
            format!("{count} more messages were never received, on {others} conduits in all instances"),
        );
    }
    for (instance, ports) in counts {
        lock(&pool.task(instance).record).statistics.insert("unreceived".into(), ports.into());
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
        for id in conduits(pool) {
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
