//! The search as a whole.

use std::collections::{BTreeSet, VecDeque};
use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::hypervolume::hypervolume;

const UNIT: Domain = Domain::Real { lower: 0.0, upper: 1.0 };
const LAG: usize = 16;

#[derive(Serialize, Deserialize)]
struct Run {
    search: Search,
    out: VecDeque<Candidate>,
}

impl Run {
    fn new(domains: Vec<Domain>, epsilons: &[f64], islands: usize, seed: u64) -> Self {
        let problem = Problem { domains, epsilons: epsilons.to_vec(), islands };
        Self { search: Search::new(problem, Random::named(seed, "search"), Vec::new()), out: VecDeque::new() }
    }

    fn advance(mut self, evaluations: usize, mut model: impl FnMut(&[f64]) -> Option<Score>) -> Self {
        for _ in 0..evaluations {
            while self.out.len() < LAG {
                self.out.push_back(self.search.ask());
            }
            let candidate = self.out.pop_front().unwrap();
            let score = model(&candidate.variables);
            self.search.tell(candidate, score);
        }
        self
    }

    fn front(&self) -> Vec<Vec<f64>> {
        self.search.front().map(|member| member.objectives.clone()).collect()
    }

    fn volume(&self) -> f64 {
        hypervolume(&self.front(), &vec![1.1; self.search.problem.epsilons.len()])
    }
}

fn score(objectives: &[f64], violation: f64) -> Option<Score> {
    Some(Score { objectives: objectives.to_vec(), violation, outputs: objectives.to_vec() })
}

fn dtlz2(x: &[f64]) -> Option<Score> {
    let radius = 1.0 + x[2..].iter().map(|x| (x - 0.5) * (x - 0.5)).sum::<f64>();
    let ((up, flat), (left, ahead)) = (libm::sincos(x[0] * FRAC_PI_2), libm::sincos(x[1] * FRAC_PI_2));
    score(&[radius * flat * ahead, radius * flat * left, radius * up], 0.0)
}

/// The median over five seeds.
fn typical(
    domains: &[Domain],
    epsilons: &[f64],
    evaluations: usize,
    model: fn(&[f64]) -> Option<Score>,
) -> f64 {
    let run = |seed| Run::new(domains.to_vec(), epsilons, 1, seed).advance(evaluations, model).volume();
    let mut volumes = [1, 2, 3, 4, 5].map(run);
    volumes.sort_by(f64::total_cmp);
    volumes[2]
}

/// 0.738 is what pymoo's NSGA-III reaches with as many points.
#[test]
fn it_covers_the_sphere_of_dtlz2() {
    assert!(typical(&[UNIT; 12], &[0.06; 3], 10_000, dtlz2) > 0.738);
}

/// 0.742 is what pygmo's MOEA/D reaches, and 0.877 is the whole front's.
#[test]
fn it_keeps_its_diversity_on_uf1() {
    let uf1 = |x: &[f64]| {
        let mut sums = [0.0; 2];
        for j in 2..=30 {
            let gap = 2.0 * x[j - 1] - 1.0 - libm::sin(6.0 * PI * x[0] + j as f64 * PI / 30.0);
            sums[j % 2] += gap * gap;
        }
        score(&[x[0] + sums[1] / 7.0, 1.0 - x[0].sqrt() + sums[0] / 7.5], 0.0)
    };
    assert!(typical(&[UNIT; 30], &[0.0075; 2], 25_000, uf1) > 0.742);
}

/// The best of the false fronts has g = 1.25, and a hypervolume of 0.71.
#[test]
fn it_passes_the_false_fronts_of_zdt4() {
    let zdt4 = |x: &[f64]| {
        let valleys =
            x[1..].iter().map(|x| 10.0 * x - 4.0).map(|x| 10.0 + x * x - 10.0 * libm::cos(4.0 * PI * x));
        let g = 1.0 + valleys.sum::<f64>();
        score(&[x[0], g - (x[0] * g).sqrt()], 0.0)
    };
    assert!(typical(&[UNIT; 10], &[0.0075; 2], 20_000, zdt4) > 0.85);
}

/// DTLZ3, with another best value for each variable. Its nearest false front has no hypervolume at all.
#[test]
fn it_crosses_the_valleys_of_dtlz3_on_every_seed() {
    let dtlz3 = |x: &[f64]| {
        let gaps = x[2..].iter().zip(1..).map(|(x, i)| x - 0.2 - 0.053 * f64::from(i));
        let radius = 1.0 + 100.0 * gaps.map(|gap| 1.0 + gap * gap - libm::cos(20.0 * PI * gap)).sum::<f64>();
        score(&dtlz2(&x[..2])?.objectives.iter().map(|value| radius * value).collect::<Vec<_>>(), 0.0)
    };
    for seed in 1..=10 {
        assert!(
            Run::new(vec![UNIT; 12], &[0.06; 3], 1, seed).advance(20_000, dtlz3).volume() > 0.7,
            "{seed}"
        );
    }
}

/// The five parts of the front of ZDT3 end at these values of the first objective.
#[test]
fn it_finds_every_part_of_a_disconnected_front() {
    let zdt3 = |x: &[f64]| {
        let g = 1.0 + 9.0 * x[1..].iter().sum::<f64>() / 29.0;
        score(&[x[0], g - (x[0] * g).sqrt() - x[0] * libm::sin(10.0 * PI * x[0])], 0.0)
    };
    for seed in 1..=5 {
        let front = Run::new(vec![UNIT; 30], &[0.0025; 2], 1, seed).advance(10_000, zdt3).front();
        for end in [0.083, 0.2578, 0.4539, 0.6525, 0.8518] {
            assert!(front.iter().any(|point| (point[0] - end).abs() < 0.01), "{seed}: {end}");
        }
    }
}

#[test]
fn a_tempting_infeasible_child_sets_off_a_bisection() {
    // How many points lie halfway between an earlier feasible one and an earlier infeasible one.
    let middles = |slope: f64| {
        let (mut inside, mut outside, mut middles) = (Vec::<[f64; 2]>::new(), Vec::<[f64; 2]>::new(), 0);
        Run::new(vec![UNIT; 2], &[1e-9], 1, 1).advance(400, |x| {
            let halves = |a: &[f64; 2], b: &[f64; 2]| [0, 1].iter().all(|&i| a[i].midpoint(b[i]) == x[i]);
            middles += usize::from(inside.iter().any(|a| outside.iter().any(|b| halves(a, b))));
            let excess = x[0] * x[0] + x[1] * x[1] - 0.5;
            if excess > 0.0 { &mut outside } else { &mut inside }.push([x[0], x[1]]);
            score(&[slope * (x[0] + x[1])], excess.max(0.0))
        });
        middles
    };
    let (tempting, poor) = (middles(-1.0), middles(1.0));
    assert!(tempting > 100 && poor < 5, "{tempting}, {poor}");
}

#[test]
fn the_front_holds_exactly_the_boxes_that_no_evaluated_box_dominates() {
    for islands in [1, 3] {
        // Negative objectives tell a floor from a truncation.
        let box_of = |point: &[f64]| [0, 1, 2].map(|i| (point[i] / 0.1).floor() as i64);
        let mut boxes = BTreeSet::new();
        let run = Run::new(vec![UNIT; 6], &[0.1; 3], islands, 1).advance(4000, |x| {
            let objectives: Vec<_> = dtlz2(x)?.objectives.iter().map(|value| value - 0.5).collect();
            boxes.insert(box_of(&objectives));
            score(&objectives, 0.0)
        });
        let beaten =
            |own: &[i64; 3]| boxes.iter().any(|box_| box_ != own && (0..3).all(|i| box_[i] <= own[i]));
        let mut held: Vec<_> = run.front().iter().map(|point| box_of(point)).collect();
        held.sort();
        assert_eq!(held, boxes.iter().copied().filter(|own| !beaten(own)).collect::<Vec<_>>());
        assert!(run.search.front().all(|member| member.outputs == member.objectives));
    }
}

#[test]
fn only_an_empty_box_counts_as_progress() {
    let mut points = [[0.5, 2.5], [0.4, 2.4], [2.5, 0.5], [3.0, 3.0], [0.9, 0.9]].into_iter();
    let mut run = Run::new(vec![UNIT], &[1.0; 2], 1, 1);
    for (improvements, size) in [(1, 1), (1, 1), (2, 2), (2, 2), (3, 1)] {
        run = run.advance(1, |_| score(&points.next()?, 0.0));
        assert_eq!((run.search.progress().improvements, run.front().len()), (improvements, size));
    }
}

#[test]
fn a_search_without_progress_restarts_only_when_its_window_ends() {
    let flat = |_: &[f64]| score(&[1.0, 1.0], 0.0);
    let run = Run::new(vec![UNIT; 2], &[0.1; 2], 1, 1).advance(19_999, flat);
    assert_eq!((run.search.progress().improvements, run.search.progress().restarts), (1, 0));
    assert_eq!(run.advance(1, flat).search.progress().restarts, 1);
}

#[test]
fn the_population_follows_the_archive() {
    let run = Run::new(vec![UNIT; 6], &[0.04; 3], 1, 1).advance(15_000, dtlz2);
    let ratio = run.search.progress().population as f64 / run.front().len() as f64;
    assert!(run.front().len() > 100 && (3.0..=5.0).contains(&ratio), "{ratio}");
}

#[test]
fn operators_that_succeed_are_chosen_more() {
    let after = |model: fn(&[f64]) -> f64| {
        let run = Run::new(vec![UNIT; 20], &[1e-12], 1, 1).advance(4000, |x| score(&[model(x)], 0.0));
        let probabilities = run.search.progress().probabilities;
        assert!((probabilities.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        probabilities
    };
    assert_ne!(after(|x| x.iter().map(|x| (x - 0.3).abs()).sum()), after(|_| 0.0));
    for favourite in operators::ALL {
        let (mut choice, mut dice) = (choice::Choice::default(), Dice::new(Random::named(1, "choice")));
        for trial in 0..2000 {
            let recipe = choice.draw(&mut dice);
            choice.credit(recipe, f64::from(recipe.operator == favourite));
            if trial % 50 == 49 {
                choice.review();
            }
        }
        assert!(choice.probability(favourite) > 0.5, "{favourite:?}");
        assert!(operators::ALL.iter().all(|&operator| choice.probability(operator) > 0.0));
    }
}

#[test]
fn a_stored_search_goes_on_exactly_as_the_original() {
    let whole = Domain::Integer { lower: 0.0, upper: 9.0 };
    for (domain, scale, islands) in [(UNIT, 1.0, 1), (UNIT, 1.0, 2), (whole, 0.11, 1)] {
        let model = |x: &[f64]| {
            let x: Vec<_> = x.iter().map(|x| x * scale).collect();
            score(&dtlz2(&x).filter(|_| x[3] < 0.9)?.objectives, (x[2] - 0.4).max(0.0))
        };
        let begin = || Run::new(vec![domain.clone(); 6], &[0.05; 3], islands, 1);
        let stored = |run: &Run| rmp_serde::to_vec(run).unwrap();
        let reload = |run: Run, _| rmp_serde::from_slice(&stored(&run.advance(37, model))).unwrap();
        assert!(stored(&(0..80).fold(begin(), reload)) == stored(&begin().advance(80 * 37, model)));
    }
}

#[test]
fn the_least_violator_leads_into_a_tiny_feasible_region() {
    let violation = |x: &[f64]| x[1..].iter().map(|x| ((x - 0.7).abs() - 0.01).max(0.0)).sum::<f64>();
    let mut least = f64::INFINITY;
    let run = Run::new(vec![UNIT; 8], &[0.05; 2], 1, 1).advance(100, |x| {
        least = least.min(violation(x));
        score(&[x[0], 1.0 - x[0]], violation(x))
    });
    assert_eq!(run.search.front().map(|member| member.violation).collect::<Vec<_>>(), [least]);
    let run = run.advance(5000, |x| score(&[x[0], 1.0 - x[0]], violation(x)));
    assert!(run.front().len() >= 20 && run.search.front().all(|member| member.violation == 0.0));
}

#[test]
fn mixed_variables_stay_legal_and_find_their_best_values() {
    let domains = vec![
        UNIT,
        Domain::Integer { lower: -3.0, upper: 40.0 },
        Domain::Category { count: 7 },
        Domain::Real { lower: 2.5, upper: 2.5 },
        Domain::Category { count: 1 },
    ];
    let run = Run::new(domains, &[0.05; 2], 1, 1).advance(4000, |x| {
        assert!((0.0..=1.0).contains(&x[0]) && (-3.0..=40.0).contains(&x[1]) && (0.0..7.0).contains(&x[2]));
        assert_eq!([x[1].fract(), x[2].fract(), x[3], x[4]], [0.0, 0.0, 2.5, 0.0]);
        let cost = (x[1] - 17.0).abs() + f64::from(x[2] != 4.0);
        score(&[x[0] + cost, 1.0 - x[0] + cost], 0.0)
    });
    assert!(
        run.front().len() >= 20 && run.search.front().all(|member| member.variables[1..3] == [17.0, 4.0])
    );
}

#[test]
fn a_discrete_space_is_hardly_asked_twice() {
    let mut asked = BTreeSet::new();
    Run::new(vec![Domain::Integer { lower: 0.0, upper: 9.0 }; 4], &[1.0], 1, 1).advance(1000, |x| {
        asked.insert(x.iter().map(|&x| x as u8).collect::<Vec<_>>());
        score(&[x.iter().sum()], 0.0)
    });
    assert!(asked.len() > 990, "{}", asked.len());
}

#[test]
fn an_earlier_front_is_asked_first_and_made_legal() {
    let domains = vec![UNIT, Domain::Integer { lower: 0.0, upper: 5.0 }];
    let problem = Problem { domains, epsilons: vec![0.1], islands: 2 };
    let mut search = Search::new(problem, Random::named(1, "search"), vec![vec![0.25, 2.0], vec![7.0, 2.6]]);
    assert_eq!([search.ask().variables, search.ask().variables], [[0.25, 2.0], [1.0, 3.0]]);
}

#[test]
fn extreme_problems_give_legal_points() {
    let (vast, pinned) =
        (Domain::Real { lower: -1e308, upper: 1e308 }, Domain::Real { lower: 1.0, upper: 1.0 });
    for (domain, objectives, epsilon) in
        [(vast, 2, 1e-300), (pinned, 1, 1.0), (UNIT, 32, 0.5), (UNIT, 3, 1e300)]
    {
        let run = Run::new(vec![domain; 3], &vec![epsilon; objectives], 2, 1).advance(2500, |x| {
            assert!(x.iter().all(|x| x.abs() <= 1e308));
            score(
                &(0..objectives).map(|i| if i % 2 == 0 { x[i % 3] } else { -x[0] }).collect::<Vec<_>>(),
                0.0,
            )
        });
        assert!(!run.front().is_empty() && run.search.progress().probabilities.iter().all(|&p| p > 0.0));
    }
    assert!(Run::new(vec![UNIT], &[0.1], 1, 1).advance(500, |_| None).front().is_empty());
}
