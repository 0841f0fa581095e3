//! A lattice in subdomains, under Time-Warp.

use std::sync::Arc;

use titin_core::{Instance, Result, Setup};
use titin_time_warp::{Stamp, TimeWarp, Tuning};

use super::{Halt, Source};
use crate::compile::State;
use crate::engine::{Clock, Clocks, Conditions, Engine, Ledger, Reply, Request, Rules, Share, Start, Time};
use crate::lattice::Lattice;
use crate::partition::Partition;
use crate::patch::Region;

/// With so many events a subdomain between two halts, a round of summaries costs less than the events one by one.
const WORTH_SKIMMING: u64 = 256;

pub(crate) struct Split {
    pub(super) warp: TimeWarp<Engine>,
    partition: Arc<Partition>,
    /// The count of events at the last halt, and the events between that and the one before.
    last_halt: (u64, u64),
    /// Whether a summary has gone past the count at which to halt.
    is_near_count: bool,
}

fn next_time(replies: &[Reply]) -> f64 {
    replies.iter().map(|reply| reply.next_time).fold(f64::INFINITY, f64::min)
}

impl Split {
    pub fn new(setup: &mut Setup, tuning: Tuning, source: Arc<Source>, partition: Partition) -> Self {
        let (neighbours, partition) =
            ((0..partition.count()).map(|own| partition.neighbours(own)).collect(), Arc::new(partition));
        let shares = Arc::clone(&partition);
        let make = move |own, (start, has_fixed_gas)| {
            let neighbours: Vec<_> =
                shares.neighbours(own).into_iter().map(|other| shares.share(other)).collect();
            Ok(Engine::new(source.rules(has_fixed_gas), start, shares.share(own), &neighbours))
        };
        Self {
            warp: TimeWarp::new(setup, tuning, neighbours, make),
            partition,
            last_halt: (0, 0),
            is_near_count: false,
        }
    }

    /// Gives the energy, and the time of the first try.
    pub(super) async fn start(
        &mut self,
        rules: &Rules,
        has_fixed_gas: bool,
        whole: Start,
        me: &mut Instance,
    ) -> Result<(i128, f64)> {
        let (partition, lattice, halo) = (&*self.partition, &rules.model.lattice, rules.catalogue.halo());
        let start = move |own| {
            let share = partition.share(own);
            let patch = whole.patch.part(lattice, share.region(&partition.tiling).widened(lattice, halo));
            let clocks = match &whole.clocks {
                Clocks::Seeded(seed) => Clocks::Seeded(*seed),
                Clocks::Saved(all) => {
                    Clocks::Saved(share.tiles(&partition.tiling).map(|tile| all[tile]).collect())
                }
            };
            (Start { patch, conditions: whole.conditions.clone(), clocks }, has_fixed_gas)
        };
        self.warp.start(me, start).await?;
        let replies = self.warp.ask(me, |_| Some(Request::Outlook)).await?;
        Ok((replies.iter().map(|reply| reply.energy).sum(), next_time(&replies)))
    }

    pub(super) async fn advance(
        &mut self,
        rules: &Rules,
        ledger: &mut Ledger,
        until: f64,
        count: u64,
        needs_order: bool,
        me: &mut Instance,
    ) -> Result<Halt> {
        let (end, (before, between)) = (Stamp::new(until, u64::MAX), self.last_halt);
        let is_dense = between.max(ledger.events - before) >= WORTH_SKIMMING * self.partition.count() as u64;
        if is_dense && !needs_order && !self.is_near_count && self.warp.is_drained() {
            let accept = |parts: Vec<Ledger>| {
                let fits = parts.iter().map(|part| part.events).sum::<u64>() < count - ledger.events;
                parts.iter().filter(|_| fits).for_each(|part| ledger.merge(part));
                fits
            };
            self.is_near_count = !self.warp.skim(me, end, accept).await?;
        } else if !self.warp.has_passed(end) {
            let mut taken = 0;
            for &(stamp, event) in self.warp.events(me).await? {
                if stamp >= end || ledger.events == count {
                    break;
                }
                ledger.count(&rules.plan, event.into(), stamp.into());
                taken += 1;
            }
            self.warp.take(taken);
        }
        let halt = match ledger.events == count {
            true => Halt::Count,
            false if self.warp.has_passed(end) => Halt::Time,
            false => return Ok(Halt::Pause),
        };
        (self.last_halt, self.is_near_count) = ((ledger.events, ledger.events - before), false);
        Ok(halt)
    }

    /// Gives the time of the next try.
    pub(super) async fn set_conditions(
        &mut self,
        conditions: Conditions,
        now: Time,
        me: &mut Instance,
    ) -> Result<f64> {
        Ok(next_time(&self.warp.ask(me, |_| Some(Request::Change(conditions.clone(), now))).await?))
    }

    pub(super) async fn states(
        &mut self,
        lattice: &Lattice,
        region: Region,
        me: &mut Instance,
    ) -> Result<Vec<(Share, Vec<State>)>> {
        let (partition, mut shares) = (&*self.partition, Vec::new());
        let request = |own| {
            let share = partition.share(own);
            let rows = partition.tiling.cells(0, &share.0[0]);
            region.along(0, lattice).any(|row| rows.contains(&row)).then(|| shares.push(share))?;
            Some(Request::States(region))
        };
        let replies = self.warp.ask(me, request).await?;
        Ok(shares.into_iter().zip(replies.into_iter().map(|reply| reply.states)).collect())
    }

    pub(super) async fn clocks(&mut self, me: &mut Instance) -> Result<Vec<Clock>> {
        let (partition, replies) = (&self.partition, self.warp.ask(me, |_| Some(Request::Clocks)).await?);
        let mut all = vec![Clock::default(); partition.tiling.tiles()];
        for (own, reply) in replies.into_iter().enumerate() {
            partition
                .share(own)
                .tiles(&partition.tiling)
                .zip(reply.clocks)
                .for_each(|(tile, clock)| all[tile] = clock);
        }
        Ok(all)
    }
}
