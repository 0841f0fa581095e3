//! Over 2,000 seeds, an estimate at a confidence of 0.99 misses its tolerance in at most 20.

use super::Problem;
use super::problems::*;
use crate::{Distribution, Ending, Method, Statistic};

const RUNS: u64 = 2000;

#[track_caller]
fn assert_honest(problem: Problem, exact: f64) {
    let (mut misses, mut squares) = (0, 0.0);
    for seed in 0..RUNS {
        let scheduler = problem.run(seed);
        assert_eq!(scheduler.ending(), Some(Ending::Tolerance), "seed {seed}");
        let output = &problem.design.outputs[0];
        let tolerance = output.tolerance.or(output.relative_tolerance.map(|share| share * exact)).unwrap();
        let share = (scheduler.state().history.last().unwrap().standings[0].value - exact) / tolerance;
        misses += u64::from(share.abs() > 1.0);
        squares += share * share / RUNS as f64;
    }
    println!("{misses} misses, and a typical error of {:.2} tolerances", squares.sqrt());
    assert!(misses <= RUNS / 100, "{misses} misses");
    // Nor is it honest by taking far too many samples. An exact interval would have 0.39.
    assert!(squares.sqrt() > 0.15, "the typical error is {} tolerances", squares.sqrt());
}

fn of(statistic: Statistic, problem: Problem) -> Problem {
    let risk = (statistic != Statistic::Variance).then_some(0.95);
    problem.with(|design| (design.statistic, design.risk) = (statistic, risk))
}

#[test]
fn a_normal_mean() {
    assert_honest(plain(NORMAL).within(0.1), 0.0);
}

#[test]
fn a_heavy_tail() {
    for tolerance in [0.2, 0.5] {
        assert_honest(log_normal().within(tolerance), 0.5_f64.exp());
    }
}

/// The first batch is all zeros in 72% of the runs.
#[test]
fn a_rare_event() {
    assert_honest(rare_event(1.0).within(0.005), 0.01);
    assert_honest(rare_event(1000.0).within(8.0), 10.0);
}

#[test]
fn a_rare_event_behind_noise_whose_range_is_declared() {
    let laws = [UNIFORM, Distribution::Discrete { values: vec![0.0, 100.0], cumulative: vec![0.99, 1.0] }];
    let problem = Problem::new(&laws, 1, |x, _, _, q| q.push(x[0] + x[1]));
    assert_honest(problem.within(0.9).with(|design| design.outputs[0].range = Some(100.0)), 1.5);
}

#[test]
fn decay_by_each_way_of_shaping_batches() {
    // The synchronous method has the asynchronous one's batches, and so its results.
    for method in [Method::default(), Method::Asynchronous, Method::Adaptive, Method::Continuation] {
        assert_honest(
            decay().within(0.04).with(|design| (design.method, design.levels) = (method, 6)),
            DECAY[0],
        );
    }
}

#[test]
fn the_elliptic_problem_to_a_relative_tolerance() {
    assert_honest(elliptic().with(|design| design.outputs[0].relative_tolerance = Some(0.05)), ELLIPTIC[0]);
}

#[test]
fn the_european_call() {
    assert_honest(call::<false>().within(1.5), CALL);
    assert_honest(call::<true>().within(1.0), CALL);
}

#[test]
fn sobol_points() {
    assert_honest(decay().within(0.004).with(|design| design.sobol_points = true), DECAY[0]);
    assert_honest(log_normal().within(0.2).with(|design| design.sobol_points = true), 0.5_f64.exp());
}

#[test]
fn a_variance_and_a_tail() {
    assert_honest(of(Statistic::Variance, elliptic().within(0.001)), ELLIPTIC[1]);
    assert_honest(of(Statistic::ValueAtRisk, plain(NORMAL).within(0.35)), 1.644_854);
    assert_honest(of(Statistic::Cvar, plain(NORMAL).within(0.45)), 2.062_713);
}
