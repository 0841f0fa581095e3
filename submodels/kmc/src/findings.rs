//! What a simulation leaves in `result.json`.

use std::collections::BTreeMap;

use titin_core::{Instance, Value};

use crate::simulation::{Ending, Estimate, Simulation, SteadyState, Unsteady};

pub(crate) fn map<'a, T: Into<Value>>(entries: impl IntoIterator<Item = (&'a str, T)>) -> Value {
    entries
        .into_iter()
        .map(|(name, value)| (name.to_string(), value.into()))
        .collect::<BTreeMap<_, _>>()
        .into()
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxTime => "max_time",
            Self::MaxSteps => "max_steps",
            Self::WallTime => "wall_time",
            Self::Poisoned => "poisoned",
            Self::Ramp => "ramp",
            Self::Inputs => "inputs",
            Self::Interrupted => "interrupted",
        }
    }
}

impl Simulation {
    pub fn species(&self) -> impl Iterator<Item = &str> + Clone {
        self.model.setup.species.iter().map(|species| &*species.name)
    }

    pub fn gases(&self) -> impl Iterator<Item = &str> + Clone {
        self.model.setup.gases.iter().map(|gas| &*gas.name)
    }

    /// The steps that stiffness scaling may slow, each with its factor now.
    pub fn factors(&self) -> impl Iterator<Item = (usize, f64)> {
        let is_scaled = |&(step, _): &(usize, f64)| {
            self.model.setup.scaling.is_some_and(|own| self.model.steps[step].is_scaled_by(&own))
        };
        self.solver.conditions.factors.iter().copied().enumerate().filter(is_scaled)
    }
}

pub(crate) fn report(simulation: &Simulation, ending: Ending, me: &mut Instance) {
    let (Simulation { model, progress, .. }, ledger, numbers) =
        (simulation, simulation.ledger(), simulation.numbers());
    let (adsorbates, gases) = numbers.split_at(model.setup.species.len());
    let coverages = || {
        simulation.species().zip(adsorbates.iter().map(|&count| count as f64 / model.lattice.sites() as f64))
    };
    me.result("events", ledger.events as i64);
    me.result("time", progress.time);
    me.result("ending", ending.name());
    me.result("energy", simulation.energy());
    me.result("coverage", map(coverages()));
    me.result("production", map(simulation.gases().zip(gases.iter().copied())));
    me.result("digest", format!("{:016x}", ledger.digest));
    // Two steps may have one name.
    let mut events = BTreeMap::<_, i64>::new();
    model
        .steps
        .iter()
        .zip(&ledger.steps)
        .for_each(|(step, own)| *events.entry(&*step.name).or_default() += own.0 as i64);
    me.result("step_events", map(events));
    me.statistic("events_per_second", ledger.events as f64 / progress.seconds.max(1e-9));
    if model.setup.scaling.is_some() {
        me.result(
            "stiffness_factors",
            map(simulation.factors().map(|(step, factor)| (&*model.steps[step].name, factor))),
        );
        me.warn("stiffness scaling is on, so this run is approximate; `stiffness_factors` has each step's factor at the end");
    }
    match ending {
        Ending::Poisoned => {
            let held: Vec<_> = coverages()
                .filter(|own| own.1 > 0.0)
                .map(|(name, share)| format!("{name} {share:.4}"))
                .collect();
            let (t, held) = (
                ledger.last_event.seconds(),
                if held.is_empty() { "nothing".into() } else { held.join(", ") },
            );
            me.warn(&format!("no event is possible after t = {t:.6e} s, so the surface is poisoned or spent; it holds {held}"));
        }
        Ending::Ramp => {
            me.warn(&format!("the ramp has reached {:.1} K, where the run ends", simulation.temperature()))
        }
        Ending::Inputs => {}
        _ if model.setup.ramp != 0.0 => {}
        _ => steady_state(simulation, me),
    }
}

fn steady_state(simulation: &Simulation, me: &mut Instance) {
    let (sites, species) = (simulation.model.lattice.sites() as f64, simulation.model.setup.species.len());
    let steady = match SteadyState::find(&simulation.progress.diary, species) {
        Ok(steady) => steady,
        Err(cause) => {
            let names: Vec<_> = simulation.species().chain(simulation.gases()).collect();
            let cause = match cause {
                Unsteady::FewEvents => "too few events happened to tell".into(),
                Unsteady::Drift(column) => format!("`{}` still drifts", names[column]),
            };
            return me.warn(&format!(
                "there was no steady state, as {cause}; run for longer to get means with error bars"
            ));
        }
    };
    let per_site =
        |&Estimate { mean, error }: &Estimate| map([("mean", mean / sites), ("error", error / sites)]);
    let (coverages, rates) = steady.series.split_at(species);
    me.result("steady_state", map([("from", steady.start), ("to", steady.end)]));
    me.result("mean_coverage", map(simulation.species().zip(coverages.iter().map(per_site))));
    me.result("turnover_frequency", map(simulation.gases().zip(rates.iter().map(per_site))));
}
