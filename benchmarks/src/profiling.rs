//! What profiling adds to a message.
//!
//! A message's time drifts by far more between two runs than that. So within one run, short blocks of
//! messages are timed in pairs: one with the profile's thread at work, and one with it suspended.

use std::time::Instant;

use titin::{Input, Instance, Output, Setup, Submodel};
use titin_core::runtime::profile::suspend;

use crate::Result;
use crate::programs::with_players;
use crate::table::{median, medians, percent, row, scaled};

const PAIRS: usize = 21;

pub fn profiling() -> Result<()> {
    for (how, flags) in
        [("one arbiter", "--threads 1"), ("two arbiters", "--threads 2"), ("two processes", "--processes 2")]
    {
        let run = || with_players("blinkers.lua", &[("laps", scaled(30_000))], flags);
        let [added] = medians(|| Ok([run()?.statistic("/blinker[1]/added")?]))?;
        row(&format!("what profiling adds to 8 bytes, {how}"), percent, added, ("target", 0.05));
    }
    Ok(())
}

pub struct Blinker {
    input: Input<f64>,
    output: Output<f64>,
    laps: usize,
}

impl Blinker {
    pub fn new(setup: &mut Setup) -> Self {
        let laps = setup.setting("laps", "the laps of a block").required();
        Self { input: setup.input("ball"), output: setup.output("ball"), laps }
    }

    async fn time_block(&self, me: &mut Instance, suspended: bool) -> titin::Result<f64> {
        suspend(suspended);
        let (start, is_first) = (Instant::now(), me.name().index() == Some(1));
        for _ in 0..self.laps {
            if is_first {
                me.send(self.output, 1.0, 0.0).await?;
            }
            me.receive(self.input).await?;
            if !is_first {
                me.send(self.output, 1.0, 0.0).await?;
            }
        }
        Ok(start.elapsed().as_secs_f64())
    }
}

impl Submodel for Blinker {
    async fn run(self, me: &mut Instance) -> titin::Result<()> {
        let mut added = Vec::new();
        for _ in 0..PAIRS {
            let without = self.time_block(me, true).await?;
            added.push(self.time_block(me, false).await? / without - 1.0);
        }
        me.statistic("added", median(added));
        Ok(())
    }
}
