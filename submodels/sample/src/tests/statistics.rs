//! Each statistic and each ending, against exact values.

use std::f64::consts::PI;

use super::problems::*;
use super::{Problem, found, numbers};
use crate::{Distribution, Ending, Method, advice};

fn budget(problem: Problem, samples: u64) -> Problem {
    problem.with(|design| design.samples = Some(samples))
}

#[test]
fn levels_have_their_exact_means_variances_and_rates() {
    let problem = decay().with(|design| (design.levels, design.method) = (6, Method::Synchronous));
    let results = budget(problem, 120_000).with(|design| design.batch = vec![20_000; 6]).run(1).results();
    let exact = |level: i32| {
        let n = f64::from(2 << level);
        n * (1.0 - (1.0 - 2.0 / n).powf(n + 1.0)) / (2.0 * (n + 1.0))
    };
    // By quadrature.
    let variances = [8.889e-2, 9.970e-4, 1.891e-4, 3.996e-5, 9.188e-6, 2.204e-6];
    let of = |name: &str| numbers(&results, &format!("outputs.q.{name}"));
    for (level, variance) in variances.into_iter().enumerate() {
        let mean = exact(level as i32) - if level > 0 { exact(level as i32 - 1) } else { 0.0 };
        assert!((of("level_means")[level] - mean).abs() < 4.0 * f64::sqrt(variance / 2e4), "{level}");
        assert!((of("level_variances")[level] / variance - 1.0).abs() < 0.05, "{level}");
    }
    assert!((of("mean_rate")[0] - 1.1).abs() < 0.05 && (of("variance_rate")[0] - 2.2).abs() < 0.05);
    assert!((numbers(&results, "cost_rate")[0] - 1.0).abs() < 1e-12);
}

#[test]
fn moments_and_tails_are_those_of_the_finest_level() {
    let problem = elliptic().with(|design| (design.quantiles, design.risk) = (vec![0.5], Some(0.95)));
    let problem = problem.with(|design| (design.method, design.batch) = (Method::Synchronous, vec![200_000]));
    let scheduler = budget(problem, 400_000).with(|design| design.levels = 5).run(1);
    let [mean, variance, value_at_risk, cvar] = ELLIPTIC;
    for (name, error, exact) in [
        ("mean", "error", mean),
        ("variance", "variance_error", variance),
        ("quantiles", "quantile_errors", 1.0 / 12.0),
        ("value_at_risk", "value_at_risk_error", value_at_risk),
        ("cvar", "cvar_error", cvar),
    ] {
        let (value, error) = (found(&scheduler, name), found(&scheduler, error));
        assert!((value - exact).abs() < error && error < 0.1 * exact, "{name}: {value} ± {error}");
    }
    // A log-normal's skewness is 1.7502 and its kurtosis 8.8984. Level 0 alone has 0.42 and 0.32 of these.
    assert!((found(&scheduler, "third_moment") / variance.powf(1.5) / 1.7502 - 1.0).abs() < 0.05);
    assert!((found(&scheduler, "fourth_moment") / variance.powi(2) / 8.8984 - 1.0).abs() < 0.15);
}

#[test]
fn ishigami_s_function_has_its_published_sobol_indices() {
    let laws = [(); 3].map(|()| Distribution::Uniform { lower: -PI, upper: PI });
    let ishigami = Problem::new(&laws, 1, |x, _, _, q| {
        q.push(x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2));
    });
    for is_sobol in [false, true] {
        let problem =
            ishigami.clone().with(|design| (design.sobol_indices, design.sobol_points) = (true, is_sobol));
        let scheduler = budget(problem, 1 << 15).run(1);
        for (input, exact) in [("x1", [0.3139, 0.5576]), ("x2", [0.4424, 0.4424]), ("x3", [0.0, 0.2437])] {
            for (kind, exact) in ["first", "total"].into_iter().zip(exact) {
                let of = |suffix| found(&scheduler, &format!("sobol_indices.{input}.{kind}{suffix}"));
                assert!((of("") - exact).abs() < of("_error") && of("_error") < 0.04, "{input} {kind}");
            }
        }
    }
}

#[test]
fn correlated_inputs_have_their_covariances() {
    let laws = [NORMAL, Distribution::Normal { mean: 0.0, sd: 2.0 }, NORMAL];
    let problem =
        Problem::new(&laws, 1, |x, _, _, q| q.extend([x[0] * x[1], x[0] * x[2], x[1] * x[2], x[1] * x[1]]));
    let pairs = [(0, 1, 0.5), (2, 1, -0.7)];
    let results =
        problem.with(|design| design.inputs.correlate(&pairs).unwrap()).within(0.05).run(1).results();
    let means = numbers(&results, "outputs.q.mean");
    assert!(means.iter().zip([1.0, 0.0, -1.4, 4.0]).all(|(a, b)| (a - b).abs() < 0.05), "{means:?}");
}

#[test]
fn sobol_points_need_far_fewer_samples_of_a_smooth_model() {
    let random = decay().within(1e-3);
    let sobol = random.clone().with(|design| design.sobol_points = true).run(1);
    assert!((found(&sobol, "mean") - DECAY[0]).abs() < 1e-3);
    assert!(20 * sobol.counts().0 < random.run(1).counts().0);
}

#[test]
fn a_tolerance_that_the_finest_level_cannot_reach_is_reported_early() {
    for (_, method) in Method::NAMED {
        let scheduler =
            decay().within(1e-5).with(|design| (design.levels, design.method) = (3, method)).run(1);
        assert_eq!(scheduler.ending(), Some(Ending::Bias), "{method:?}");
        assert!(scheduler.counts().0 < 50_000, "{method:?}: {:?}", scheduler.counts());
        assert!((found(&scheduler, "mean") - DECAY[0]).abs() < found(&scheduler, "error"), "{method:?}");
        assert!(advice::warnings(&scheduler)[0].contains("raise `levels`"));
    }
}

#[test]
fn a_tolerance_that_would_take_for_ever_is_reported() {
    let cauchy = Problem::new(&[NORMAL, NORMAL], 1, |x, _, _, q| q.push(x[0] / x[1]));
    let relative = plain(NORMAL).with(|design| design.outputs[0].relative_tolerance = Some(1e-4));
    for problem in [plain(NORMAL).within(1e-9), relative, cauchy.within(0.01)] {
        let scheduler = problem.run(1);
        assert_eq!(scheduler.ending(), Some(Ending::Variance));
        assert!(advice::warnings(&scheduler)[0].contains("would take about"));
    }
}

#[test]
fn an_output_that_never_varies_ends_with_a_warning() {
    let scheduler = Problem::new(&[], 1, |_, _, _, q| q.push(7.0)).within(0.1).run(1);
    assert_eq!((scheduler.ending(), found(&scheduler, "mean")), (Some(Ending::Tolerance), 7.0));
    assert!(advice::warnings(&scheduler)[0].contains("was the same in all"));
}

#[test]
fn levels_that_diverge_are_reported() {
    for (_, method) in Method::NAMED {
        let problem = Problem::new(&[UNIFORM], 6, |x, level, _, q| {
            q.push(x[0] * (1.0 + 0.1 * level as f64) + level as f64)
        });
        assert_eq!(
            problem.within(0.02).with(|design| design.method = method).run(1).ending(),
            Some(Ending::Bias)
        );
    }
}
