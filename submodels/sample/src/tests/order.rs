//! Results do not depend on the workers, on the order of their answers, or on resumes.

use std::collections::BTreeSet;

use titin_core::{Random, Result};
use titin_evaluate::failure;

use super::problems::{UNIFORM, decay, elliptic, plain};
use super::{Problem, found};
use crate::{Ending, Method, Scheduler};

/// Workers on a simulated clock.
struct Farm<'a> {
    problem: &'a Problem,
    workers: usize,
    /// How long a call takes, by its first input and a random number.
    seconds: fn(f64, f64) -> f64,
    /// Calls fail whose first input is above it.
    most: f64,
    /// The tickets that have been answered.
    answered: BTreeSet<u64>,
}

impl<'a> Farm<'a> {
    fn new(problem: &'a Problem, workers: usize) -> Self {
        let seconds = |_, u| 1.0 / u;
        Self { problem, workers, seconds, most: f64::INFINITY, answered: BTreeSet::new() }
    }

    /// Gives at most so many answers, and drops the calls that are still out.
    fn work(&mut self, scheduler: &mut Scheduler, answers: usize) -> Result<()> {
        let (mut random, mut now, mut out) = (Random::named(self.workers as u64, "clock"), 0.0, Vec::new());
        let (mut variables, mut numbers) = (Vec::new(), Vec::new());
        for _ in 0..answers {
            while out.len() < self.workers
                && let Some(task) = scheduler.ask(&mut variables)
            {
                let end: f64 = now + (self.seconds)(variables[0], random.uniform());
                out.push((end, task, std::mem::take(&mut variables)));
            }
            if scheduler.ending().is_some() {
                break;
            }
            let first =
                (0..out.len()).min_by(|&a, &b| out[a].0.total_cmp(&out[b].0)).expect("it has stalled");
            let (end, task, variables) = out.swap_remove(first);
            now = end;
            assert!(self.answered.insert(task.ticket), "{task:?} was computed twice");
            if variables[0] > self.most {
                scheduler.fail(task.ticket, failure(format!("diverged at {}", variables[0])))?;
            } else {
                self.problem.evaluate(1, task, &variables, &mut numbers);
                scheduler.tell(task.ticket, [&numbers[..]], Some(variables[0] + task.level as f64))?;
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Scheduler> {
        let mut scheduler = self.problem.begin(1, self.workers);
        self.work(&mut scheduler, usize::MAX).map(|()| scheduler)
    }

    fn resume(&self, scheduler: &Scheduler) -> Scheduler {
        let state = rmp_serde::from_slice(&rmp_serde::to_vec_named(scheduler.state()).unwrap()).unwrap();
        Scheduler::resume(self.problem.design.clone(), &Random::named(1, "study"), self.workers, state)
            .unwrap()
    }
}

fn bits(scheduler: &Scheduler) -> String {
    format!("{:?} {:?}", scheduler.results(), rmp_serde::to_vec(&scheduler.state().failures).unwrap())
}

fn variety() -> Vec<Problem> {
    let base = || decay().within(0.02).with(|design| design.levels = 7);
    let mut all: Vec<_> =
        Method::NAMED.map(|(_, method)| base().with(|design| design.method = method)).into();
    all.extend([
        base().with(|design| design.sobol_points = true),
        base().with(|design| design.sobol_indices = true),
        base().with(|design| design.samples = Some(333)),
        elliptic().within(0.01).with(|design| (design.quantiles, design.risk) = (vec![0.5], Some(0.9))),
        plain(UNIFORM).within(0.03),
    ]);
    all
}

#[test]
fn any_workers_and_any_resumes_give_the_same_bits() {
    for (problem, most) in variety().iter().flat_map(|own| [(own, f64::INFINITY), (own, 1.8)]) {
        let farm = |workers| Farm { most, ..Farm::new(problem, workers) };
        let alone = bits(&farm(1).finish().unwrap());
        for workers in [2, 70] {
            assert_eq!(bits(&farm(workers).finish().unwrap()), alone, "{workers} of {:?}", problem.design);
        }
        let (mut farm, mut scheduler, mut answers) = (farm(9), problem.begin(1, 9), 3);
        while scheduler.ending().is_none() {
            farm.work(&mut scheduler, answers).unwrap();
            (farm.workers, answers) = (1 + answers % 23, answers * 3 / 2);
            scheduler = farm.resume(&scheduler);
        }
        assert_eq!(bits(&scheduler), alone, "{:?}", problem.design);
    }
}

#[test]
fn a_tighter_tolerance_recomputes_nothing_and_gives_what_it_would_have_from_the_start() {
    let (loose, tight) = (decay().within(0.03), decay().within(0.008));
    let mut farm = Farm::new(&loose, 20);
    let first = farm.finish().unwrap();
    farm.problem = &tight;
    let mut second = farm.resume(&first);
    farm.work(&mut second, usize::MAX).unwrap();
    assert!(second.counts().0 > 5 * first.counts().0 && second.tallies().len() > first.tallies().len());
    assert_eq!(bits(&second), bits(&Farm::new(&tight, 1).finish().unwrap()));
}

#[test]
fn a_larger_budget_goes_on_as_if_it_had_been_there_from_the_start() {
    for problem in [plain(UNIFORM), decay()] {
        let budgets = [100, 101, 777, 5000].map(|n| problem.clone().with(|design| design.samples = Some(n)));
        let (mut farm, mut scheduler) = (Farm::new(&budgets[0], 8), budgets[0].begin(1, 8));
        for problem in &budgets {
            farm.problem = problem;
            scheduler = farm.resume(&scheduler);
            farm.work(&mut scheduler, usize::MAX).unwrap();
            assert_eq!(
                (scheduler.ending(), Some(scheduler.counts().0)),
                (Some(Ending::Samples), problem.design.samples)
            );
        }
        assert_eq!(bits(&scheduler), bits(&Farm::new(&budgets[3], 1).finish().unwrap()));
    }
}

/// Of the first 800 answers from 1,000 workers, the mean is about 0.25.
#[test]
fn quick_samples_do_not_bias_the_mean() {
    let problem = plain(UNIFORM).within(0.03);
    let scheduler = Farm { seconds: |x, _| x, ..Farm::new(&problem, 1000) }.finish().unwrap();
    assert!((found(&scheduler, "mean") - 0.5).abs() < 0.03);
}

#[test]
fn failed_samples_are_counted_and_never_drawn_anew() {
    let problem = plain(UNIFORM).with(|design| design.samples = Some(2000));
    let scheduler = Farm { most: 0.75, ..Farm::new(&problem, 5) }.finish().unwrap();
    let (samples, failed) = scheduler.counts();
    assert_eq!((samples + failed, scheduler.state().failures.count()), (2000, failed));
    assert!(failed.abs_diff(500) < 60, "{failed}");
    let error = Farm { most: 0.0, ..Farm::new(&problem, 5) }.finish().err().unwrap();
    assert!(error.to_string().starts_with("the first 20 samples all failed: diverged"), "{error}");
}

#[test]
fn the_state_hardly_grows_with_the_samples() {
    let size = |samples| {
        let scheduler = plain(UNIFORM).with(|design| design.samples = Some(samples)).run(1);
        rmp_serde::to_vec_named(scheduler.state()).unwrap().len()
    };
    assert!(size(1_000_000) < size(10_000) * 5 / 4);
}
