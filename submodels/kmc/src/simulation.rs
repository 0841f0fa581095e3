//! A lattice from its start to its end: the engine, stopped wherever something is to be sampled or changed.

mod diary;
mod ramp;
mod sampler;
mod steady;
mod stiffness;

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use diary::Diary;
pub(crate) use steady::{Estimate, SteadyState, Unsteady};

use crate::compile::{Catalogue, Plan};
use crate::engine::{self, Conditions, Engine, Halt, Surface, Time};
use crate::input::Checked;
use crate::model::{Entity, Limits, Model};
use crate::output::Files;
use sampler::Sampler;

/// The most tries between two looks at the clock, and at the rest of the run.
const SLICE: u64 = 2048;
/// The most rows that a surface gets after nothing can happen on it any more.
const DEAD_ROWS: u64 = 100_000;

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
}

pub(crate) struct Simulation {
    pub model: Arc<Model>,
    pub engine: Engine,
    pub progress: Progress,
    pub files: Option<Files>,
}

/// `has_fixed_gas` says that no pressure will ever be another than the model's.
fn prepare(model: &Model, catalogue: Arc<Catalogue>, has_fixed_gas: bool) -> (Plan, Surface) {
    let pressures = model.setup.pressures();
    let is_absent = |&(gas, count): &(usize, i32)| has_fixed_gas && count < 0 && pressures[gas] == 0.0;
    let active: Vec<_> = model.steps.iter().map(|step| !step.gases.iter().any(is_absent)).collect();
    let plan = Plan::new(&catalogue, &model.lattice, &active);
    let surface = Surface::empty(&model.lattice, catalogue, &plan);
    (plan, surface)
}

impl Simulation {
    pub fn start(
        model: Arc<Model>,
        catalogue: Arc<Catalogue>,
        has_fixed_gas: bool,
        seed: u64,
    ) -> Checked<Self> {
        let (plan, mut surface) = prepare(&model, catalogue, has_fixed_gas);
        crate::seeding::seed(&model, &mut surface, seed)?;
        let mut first_numbers = vec![0; model.setup.species.len()];
        surface.adsorbates(&model.lattice).for_each(|(_, species, _)| first_numbers[species] += 1);
        let (setup, mut engine) = (&model.setup, Engine::new(&model, plan, surface, seed));
        let (ramp, factors) =
            (ramp::stretch(setup.temperature, setup.ramp, 0.0), vec![1.0; model.steps.len()]);
        let conditions =
            Conditions { temperature: setup.temperature, ramp, pressures: setup.pressures(), factors };
        engine.set_conditions(&model, conditions, Time::default());
        let (time, seconds, samplers, dead_rows) = Default::default();
        let (diary, judged) = (Diary::new(engine.next_time()), vec![0; model.steps.len()]);
        let progress = Progress { time, seconds, diary, first_numbers, samplers, judged, dead_rows };
        Ok(Self { model, engine, progress, files: None })
    }

    pub fn resume(
        model: Arc<Model>,
        catalogue: Arc<Catalogue>,
        has_fixed_gas: bool,
        saved: engine::Saved,
        progress: Progress,
    ) -> Option<Self> {
        let (plan, surface) = prepare(&model, catalogue, has_fixed_gas);
        let engine = Engine::load(&model, plan, surface, saved)
            .filter(|_| progress.first_numbers.len() == model.setup.species.len())?;
        Some(Self { model, engine, progress, files: None })
    }

    pub fn temperature(&self) -> f64 {
        self.engine.conditions().temperature_at(self.progress.time)
    }

    /// In eV.
    pub fn energy(&self) -> f64 {
        self.engine.energy as f64 / self.engine.surface.catalogue.scale
    }

    /// The number of each adsorbate, then the net production of each gas.
    pub fn numbers(&self) -> Vec<i64> {
        let (first_gas, mut numbers) = (self.model.setup.species.len(), self.progress.first_numbers.clone());
        numbers.resize(first_gas + self.model.setup.gases.len(), 0);
        for (step, &(events, _)) in
            self.model.steps.iter().zip(&self.engine.tally.steps).filter(|(_, own)| own.0 > 0)
        {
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

    /// Changes the conditions from now on.
    pub fn change(&mut self, change: impl FnOnce(&mut Conditions)) {
        let (mut conditions, last) = (self.engine.conditions().clone(), self.engine.tally.last_event);
        change(&mut conditions);
        if conditions != *self.engine.conditions() {
            let now = if last.seconds() >= self.progress.time { last } else { self.progress.time.into() };
            self.engine.set_conditions(&self.model, conditions, now);
        }
    }

    /// Whether nothing can happen until somebody changes the conditions.
    pub fn is_dead(&self) -> bool {
        self.engine.next_time() == f64::INFINITY
            && self.engine.conditions().ramp.is_none_or(|(rate, _)| rate < 0.0)
    }

    /// Takes a short step towards the time `goal`, or the first of the limits.
    pub fn step(&mut self, goal: f64, limits: Limits) -> io::Result<Option<Ending>> {
        let model = Arc::clone(&self.model);
        let goal = goal.min(limits.time);
        self.sample(goal)?;
        let (events, stretch) =
            (self.engine.tally.events, self.engine.conditions().ramp.map(|(_, [_, end])| end));
        let has_done_with_rows =
            goal == f64::INFINITY || self.progress.time >= goal || self.progress.dead_rows > DEAD_ROWS;
        if self.is_dead() && goal == limits.time && has_done_with_rows {
            return Ok(Some(Ending::Poisoned));
        } else if events >= limits.steps {
            return Ok(Some(Ending::MaxSteps));
        } else if self.progress.time >= limits.time {
            return Ok(Some(Ending::MaxTime));
        } else if self.progress.seconds >= limits.wall_time {
            return Ok(Some(Ending::WallTime));
        } else if let Some(end) = stretch.filter(|&end| self.progress.time >= end) {
            let Some(next) = ramp::stretch(model.setup.temperature, model.setup.ramp, end) else {
                return Ok(Some(Ending::Ramp));
            };
            self.change(|conditions| conditions.ramp = Some(next));
            return Ok(None);
        }

        let rules = || {
            self.progress
                .samplers
                .iter()
                .zip(model.setup.sampling)
                .filter_map(|(own, rule)| Some((own, rule?)))
        };
        let rules = || rules().filter(|_| self.files.is_some());
        let until = rules()
            .map(|(own, rule)| own.next_time(rule, goal))
            .chain(stretch)
            .fold(goal.min(self.progress.diary.next()), f64::min);
        let checks = model.setup.scaling.map(|scaling| scaling.check_every - events % scaling.check_every);
        let reports = (model.setup.reports_events && self.files.is_some()).then_some(1);
        let tries = rules().map(|(_, rule)| Sampler::events_left(rule, events)).chain(checks).chain(reports);
        let tries = tries.fold(SLICE.min(limits.steps - events), u64::min);
        self.progress.time = match self.engine.advance(&model, until, tries) {
            Halt::Time => until,
            Halt::Count => self.progress.time.max(self.engine.tally.last_event.seconds()),
        };
        if self.engine.tally.events > events {
            self.after_events()?;
        }
        self.sample(goal).map(|()| None)
    }

    fn after_events(&mut self) -> io::Result<()> {
        if self.model.setup.reports_events {
            self.with_files(|files, this| files.report_event(this))?;
        }
        let Some(scaling) =
            self.model.setup.scaling.filter(|own| self.engine.tally.events.is_multiple_of(own.check_every))
        else {
            return Ok(());
        };
        let totals: Vec<_> = self.engine.tally.steps.iter().map(|&(events, _)| events).collect();
        let recent: Vec<_> = totals.iter().zip(&self.progress.judged).map(|(now, then)| now - then).collect();
        let model = Arc::clone(&self.model);
        self.change(|conditions| stiffness::adjust(&scaling, &model.steps, &recent, &mut conditions.factors));
        self.progress.judged = totals;
        Ok(())
    }

    pub fn with_files(&mut self, write: impl FnOnce(&mut Files, &Self) -> io::Result<()>) -> io::Result<()> {
        let Some(mut files) = self.files.take() else { return Ok(()) };
        let written = write(&mut files, self);
        self.files = Some(files);
        written
    }

    /// Takes the samples that are due.
    fn sample(&mut self, goal: f64) -> io::Result<()> {
        if self.progress.time >= self.progress.diary.next() {
            let numbers = self.numbers();
            self.progress.diary.add(self.engine.tally.events, numbers);
        }
        for (series, rule) in self.model.setup.sampling.into_iter().enumerate() {
            let Progress { samplers, time, seconds, .. } = &mut self.progress;
            let due = rule
                .filter(|_| self.files.is_some())
                .and_then(|rule| samplers[series].take(rule, &self.engine.tally, *time, goal, *seconds));
            if let Some(number) = due {
                self.progress.dead_rows += u64::from(self.is_dead());
                self.with_files(|files, this| files.sample(series, number, this))?;
            }
        }
        Ok(())
    }
}
