//! A lattice from its start to its end: the engine, stopped wherever something is to be sampled or changed.

mod diary;
mod ramp;
mod sampler;
mod steady;
mod stiffness;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::{Instance, Result};

pub(crate) use diary::Diary;
pub(crate) use steady::{Estimate, SteadyState, Unsteady};

use crate::engine::{Clocks, Conditions, Ledger, Start};
use crate::model::{Entity, Limits, Model};
use crate::output::{self, Files};
use crate::patch::{Patch, Region};
use crate::solver::{Halt, Solver};
use sampler::Sampler;

/// The most rows that a surface gets after nothing can happen on it any more.
const DEAD_ROWS: u64 = 100_000;
const MOST_PICTURES: u64 = 24;

/// Why a simulation has ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    MaxTime,
    MaxSteps,
    WallTime,
    Poisoned,
    /// The ramp has reached a temperature that makes no sense.
    Ramp,
    /// Whoever called it has no more to ask.
    Inputs,
    Interrupted,
}

/// All that a simulation knows besides its engine. The names of these fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub time: f64,
    /// The wall time that the events have taken, and the samples between them.
    pub seconds: f64,
    pub diary: Diary,
    first_numbers: Vec<i64>,
    samplers: [Sampler; 3],
    /// The events of each step when stiffness was last judged.
    judged: Vec<u64>,
    dead_rows: u64,
    /// Whether it is known that no try will come under these conditions.
    is_spent: bool,
    /// Of the lattice, for the report.
    pictures: u64,
}

pub(crate) struct Simulation {
    pub model: Arc<Model>,
    pub solver: Solver,
    pub progress: Progress,
    pub files: Option<Files>,
    /// The time between two pictures.
    pub pictures: Option<f64>,
}

/// A model at the time 0, with what its seeds have put on the surface.
pub(crate) fn first_state(model: &Model, patch: Patch, seed: u64) -> Start {
    let (setup, factors) = (&model.setup, vec![1.0; model.steps.len()]);
    let ramp = ramp::stretch(setup.temperature, setup.ramp, 0.0);
    let conditions =
        Conditions { temperature: setup.temperature, ramp, pressures: setup.pressures(), factors };
    Start { patch, conditions, clocks: Clocks::Seeded(seed) }
}

impl Progress {
    /// `first_try` is a time, and `resolution` the least between two rows of the diary.
    pub fn new(model: &Model, first_numbers: Vec<i64>, first_try: f64, resolution: f64) -> Self {
        let (time, seconds, samplers, dead_rows, pictures) = Default::default();
        let (diary, judged, is_spent) =
            (Diary::new(first_try, resolution), vec![0; model.steps.len()], first_try == f64::INFINITY);
        Self { time, seconds, diary, first_numbers, samplers, judged, dead_rows, is_spent, pictures }
    }

    pub fn fits(&self, model: &Model) -> bool {
        self.first_numbers.len() == model.setup.species.len()
    }
}

/// What the ledger's events have made of the `first` numbers of adsorbates, and of the gases.
pub(crate) fn numbers(model: &Model, first: &[i64], ledger: &Ledger) -> Vec<i64> {
    let (first_gas, mut numbers) = (model.setup.species.len(), first.to_vec());
    numbers.resize(first_gas + model.setup.gases.len(), 0);
    for (step, &(events, _)) in model.steps.iter().zip(&ledger.steps).filter(|(_, own)| own.0 > 0) {
        let mut add = |entities: &[Entity], events| {
            entities.iter().flat_map(|own| own.species).for_each(|own| numbers[own] += events)
        };
        add(&step.before, -(events as i64));
        add(&step.after, events as i64);
        step.gases
            .iter()
            .for_each(|&(gas, count)| numbers[first_gas + gas] += i64::from(count) * events as i64);
    }
    numbers
}

impl Simulation {
    pub fn ledger(&self) -> &Ledger {
        &self.solver.ledger
    }

    pub fn temperature(&self) -> f64 {
        self.solver.conditions.temperature_at(self.progress.time)
    }

    /// In eV.
    pub fn energy(&self) -> f64 {
        self.ledger().energy as f64 / self.solver.rules.catalogue.scale
    }

    /// The number of each adsorbate, then the net production of each gas.
    pub fn numbers(&self) -> Vec<i64> {
        numbers(&self.model, &self.progress.first_numbers, self.ledger())
    }

    /// Changes the conditions from now on.
    pub async fn change(&mut self, me: &mut Instance, change: impl FnOnce(&mut Conditions)) -> Result<()> {
        let (mut conditions, last) = (self.solver.conditions.clone(), self.ledger().last_event);
        change(&mut conditions);
        if conditions != self.solver.conditions {
            let now = if last.seconds() >= self.progress.time { last } else { self.progress.time.into() };
            self.progress.is_spent = self.solver.set_conditions(conditions, now, me).await?;
        }
        Ok(())
    }

    /// Whether nothing can happen until somebody changes the conditions.
    pub fn is_dead(&self) -> bool {
        self.progress.is_spent && self.solver.conditions.ramp.is_none_or(|(rate, _)| rate < 0.0)
    }

    fn ending(&self, goal: f64, limits: Limits) -> Option<Ending> {
        let Progress { time, seconds, dead_rows, .. } = self.progress;
        let has_done_with_rows = goal == f64::INFINITY || time >= goal || dead_rows > DEAD_ROWS;
        let endings = [
            (self.is_dead() && goal == limits.time && has_done_with_rows, Ending::Poisoned),
            (self.ledger().events >= limits.steps, Ending::MaxSteps),
            (time >= limits.time, Ending::MaxTime),
            (seconds >= limits.wall_time, Ending::WallTime),
        ];
        endings.into_iter().find_map(|(has_come, ending)| has_come.then_some(ending))
    }

    fn next_picture(&self) -> Option<f64> {
        self.pictures
            .filter(|_| self.progress.pictures < MOST_PICTURES)
            .map(|every| every * (self.progress.pictures + 1) as f64)
    }

    /// The time, and the count of events, at which something is next to be sampled or changed.
    fn next_halt(&self, goal: f64, limits: Limits) -> (f64, u64) {
        let (setup, events) = (&self.model.setup, self.ledger().events);
        let rules =
            self.progress.samplers.iter().zip(setup.sampling).filter_map(|(own, rule)| Some((own, rule?)));
        let rules = rules.filter(|_| self.files.is_some());
        let stretch = self.solver.conditions.ramp.map(|(_, [_, end])| end);
        let times = rules
            .clone()
            .map(|(own, rule)| own.next_time(rule, goal))
            .chain(stretch)
            .chain(self.next_picture());
        let checks = setup.scaling.map(|scaling| scaling.check_every - events % scaling.check_every);
        let reports = (setup.reports_events && self.files.is_some()).then_some(1);
        let counts = rules.map(|(_, rule)| Sampler::events_left(rule, events)).chain(checks).chain(reports);
        (
            times.fold(goal.min(self.progress.diary.next()), f64::min),
            events + counts.fold(limits.steps - events, u64::min),
        )
    }

    /// Takes a short step towards the time `goal`, or the first of the limits.
    pub async fn step(&mut self, goal: f64, limits: Limits, me: &mut Instance) -> Result<Option<Ending>> {
        let goal = goal.min(limits.time);
        self.sample(goal, me).await?;
        if let Some(ending) = self.ending(goal, limits) {
            return Ok(Some(ending));
        } else if let Some((_, [_, end])) =
            self.solver.conditions.ramp.filter(|(_, [_, end])| self.progress.time >= *end)
        {
            let Some(next) = ramp::stretch(self.model.setup.temperature, self.model.setup.ramp, end) else {
                return Ok(Some(Ending::Ramp));
            };
            return self.change(me, |conditions| conditions.ramp = Some(next)).await.map(|()| None);
        }

        let ((until, count), has_waits) =
            (self.next_halt(goal, limits), self.files.is_some() && self.model.setup.sampling[1].is_some());
        let halt = self.solver.advance(until, count, has_waits, me).await?;
        let last_event = self.progress.time.max(self.ledger().last_event.seconds());
        // Where it pauses depends on the subdomains, so nothing may follow from that.
        (self.progress.time, self.progress.is_spent) = match halt {
            Halt::Pause => (last_event.min(until.next_down()).max(self.progress.time), false),
            Halt::Time => (until, self.solver.is_spent(me).await?),
            Halt::Count => (last_event, self.solver.is_spent(me).await?),
        };
        if halt == Halt::Count {
            self.after_events(me).await?;
        }
        self.sample(goal, me).await.map(|()| None)
    }

    async fn after_events(&mut self, me: &mut Instance) -> Result<()> {
        if self.model.setup.reports_events {
            self.with_files(|files, this| files.report_event(this))?;
        }
        let Some(scaling) =
            self.model.setup.scaling.filter(|own| self.ledger().events.is_multiple_of(own.check_every))
        else {
            return Ok(());
        };
        let totals: Vec<_> = self.ledger().steps.iter().map(|&(events, _)| events).collect();
        let recent: Vec<_> = totals.iter().zip(&self.progress.judged).map(|(now, then)| now - then).collect();
        let model = Arc::clone(&self.model);
        self.progress.judged = totals;
        self.change(me, |conditions| {
            stiffness::adjust(&scaling, &model.steps, &recent, &mut conditions.factors)
        })
        .await
    }

    pub fn with_files(&mut self, write: impl FnOnce(&mut Files, &Self) -> std::io::Result<()>) -> Result<()> {
        let Some(mut files) = self.files.take() else { return Ok(()) };
        let written = write(&mut files, self);
        self.files = Some(files);
        written.map_err(output::unwritable)
    }

    /// Takes the samples that are due.
    async fn sample(&mut self, goal: f64, me: &mut Instance) -> Result<()> {
        if self.progress.time >= self.progress.diary.next() {
            let numbers = self.numbers();
            self.progress.diary.add(self.solver.ledger.events, numbers);
        }
        for (series, rule) in self.model.setup.sampling.into_iter().enumerate() {
            let Progress { samplers, time, seconds, .. } = &mut self.progress;
            let rule = rule.filter(|_| self.files.is_some());
            let Some(number) =
                rule.and_then(|rule| samplers[series].take(rule, &self.solver.ledger, *time, goal, *seconds))
            else {
                continue;
            };
            self.progress.dead_rows += u64::from(self.is_dead());
            self.with_files(|files, this| files.sample(series, number, this))?;
            if series == 0 {
                self.write_sites(me).await?;
            }
        }
        if let Some(time) = self.next_picture().filter(|&time| self.progress.time >= time) {
            self.progress.pictures += 1;
            crate::plots::lattice(self, &format!("at {} s", time as f32), me).await?;
        }
        Ok(())
    }

    async fn write_sites(&mut self, me: &mut Instance) -> Result<()> {
        let (model, margin) = (Arc::clone(&self.model), self.solver.rules.catalogue.states.reach());
        for band in Region::bands(&model.lattice) {
            // An adsorbate on the band may have its head beside it.
            let patch = self.solver.patch(band.widened(&model.lattice, margin), me).await?;
            self.with_files(|files, this| files.add_sites(band, &patch, this))?;
        }
        self.with_files(Files::end_sites)
    }
}
