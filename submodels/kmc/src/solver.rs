//! The events of a whole lattice: from one engine, or from its subdomains. Whoever asks cannot tell which.

pub(crate) mod saving;
mod split;

use std::sync::{Arc, OnceLock};

use titin_core::{Instance, Result};
use titin_time_warp::TimeWarp;

pub(crate) use saving::Saved;
pub(crate) use split::Split;

use crate::compile::{Catalogue, Plan};
use crate::engine::{Clock, Conditions, Engine, Ledger, Rules, Start, Tiling, Time};
use crate::model::Model;
use crate::patch::{Patch, Region};

/// The most tries between two looks at the clock, and at the rest of the run.
const SLICE: u64 = 2048;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Halt {
    /// The next event lies past the time given, or there is none.
    Time,
    /// It has just had the last of the events that it was allowed.
    Count,
    /// It is somewhere before either, which may differ from run to run.
    Pause,
}

/// A model whose plan is made once in each process, when it is known whether the gas is fixed.
pub(crate) struct Source {
    pub model: Arc<Model>,
    pub catalogue: Arc<Catalogue>,
    plan: OnceLock<Arc<Plan>>,
}

impl Source {
    pub fn new(model: Model, catalogue: Catalogue) -> Self {
        Self { model: model.into(), catalogue: catalogue.into(), plan: OnceLock::new() }
    }

    /// `has_fixed_gas` says that no pressure will ever be another than the model's.
    pub fn rules(&self, has_fixed_gas: bool) -> Rules {
        let Self { model, catalogue, plan } = self;
        let plan = plan.get_or_init(|| {
            let pressures = model.setup.pressures();
            let is_absent =
                |&(gas, count): &(usize, i32)| has_fixed_gas && count < 0 && pressures[gas] == 0.0;
            let active: Vec<_> = model.steps.iter().map(|step| !step.gases.iter().any(is_absent)).collect();
            Plan::new(catalogue, &model.lattice, &active).into()
        });
        Rules { model: Arc::clone(model), catalogue: Arc::clone(catalogue), plan: Arc::clone(plan) }
    }
}

enum Engines {
    One(Box<Engine>),
    Several(Box<Split>),
}

pub(crate) struct Solver {
    pub rules: Rules,
    pub ledger: Ledger,
    pub conditions: Conditions,
    engines: Engines,
}

impl Solver {
    /// Gives the time of the first try too. The ledger's energy is worked out here.
    pub async fn start(
        source: &Source,
        has_fixed_gas: bool,
        split: Option<Split>,
        start: Start,
        mut ledger: Ledger,
        me: &mut Instance,
    ) -> Result<(Self, f64)> {
        let (rules, conditions) = (source.rules(has_fixed_gas), start.conditions.clone());
        let (energy, next_time, engines) = match split {
            Some(mut split) => {
                let (energy, next_time) = split.start(&rules, has_fixed_gas, start, me).await?;
                (energy, next_time, Engines::Several(split.into()))
            }
            None => {
                let engine = Engine::whole(rules.clone(), start);
                (engine.energy(), engine.next_time(), Engines::One(engine.into()))
            }
        };
        ledger.energy = energy + rules.catalogue.background * rules.model.lattice.cells() as i128;
        Ok((Self { rules, ledger, conditions, engines }, next_time))
    }

    /// Goes some way towards a time, or a count of all events. `needs_order` says that the ledger's waits matter.
    pub async fn advance(
        &mut self,
        until: f64,
        count: u64,
        needs_order: bool,
        me: &mut Instance,
    ) -> Result<Halt> {
        let (ledger, until) = (&mut self.ledger, until.min(f64::MAX));
        match &mut self.engines {
            Engines::One(engine) => {
                Ok(match engine.advance(ledger, until, SLICE.min(count - ledger.events)) {
                    false => Halt::Time,
                    true if ledger.events == count => Halt::Count,
                    true => Halt::Pause,
                })
            }
            Engines::Several(split) => {
                split.advance(&self.rules, ledger, until, count, needs_order, me).await
            }
        }
    }

    /// Whether no try will ever come, under these conditions.
    pub async fn is_spent(&mut self, me: &mut Instance) -> Result<bool> {
        match &mut self.engines {
            Engines::One(engine) => Ok(engine.next_time() == f64::INFINITY),
            Engines::Several(split) => split.warp.is_over(me).await,
        }
    }

    /// Returns whether that leaves it spent.
    pub async fn set_conditions(
        &mut self,
        conditions: Conditions,
        now: Time,
        me: &mut Instance,
    ) -> Result<bool> {
        self.conditions = conditions.clone();
        let next_time = match &mut self.engines {
            Engines::One(engine) => {
                engine.set_conditions(conditions, now);
                engine.next_time()
            }
            Engines::Several(split) => split.set_conditions(conditions, now, me).await?,
        };
        Ok(next_time == f64::INFINITY)
    }

    /// What a region holds now.
    pub async fn patch(&mut self, region: Region, me: &mut Instance) -> Result<Patch> {
        let (lattice, mut patch) = (&self.rules.model.lattice, Patch::empty(region));
        let tiling = Tiling::new(lattice);
        let pieces = match &mut self.engines {
            Engines::One(engine) => vec![(tiling.whole(), engine.states(region))],
            Engines::Several(split) => split.states(lattice, region, me).await?,
        };
        for (share, states) in pieces {
            share
                .sites(&tiling, lattice, region)
                .zip(states)
                .for_each(|(pos, state)| patch.set(lattice, pos, state));
        }
        Ok(patch)
    }

    async fn clocks(&mut self, me: &mut Instance) -> Result<Vec<Clock>> {
        match &mut self.engines {
            Engines::One(engine) => Ok(engine.clocks()),
            Engines::Several(split) => split.clocks(me).await,
        }
    }

    /// Sets the statistics of Time-Warp.
    pub fn report(&self, me: &mut Instance) -> Result<()> {
        match &self.engines {
            Engines::One(_) => TimeWarp::<Engine>::report_sequential(me),
            Engines::Several(split) => split.warp.report(me),
        }
    }
}
