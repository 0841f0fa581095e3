//! The statistics of one output, each as a sum over the levels with a bound on its error.

mod tails;

use std::ops::Range;

use crate::bound::{Bound, Decay, Risk, Term};
use crate::design::{Design, Output, Statistic};
use crate::histogram::Law;
use crate::moments::Moments;
use crate::tally::{Column, Ruler, Tally};

/// A bound is believed once an event of this probability would have shown: for an output that has varied,
/// and for one that never has.
const RAREST: [f64; 2] = [0.04, 1e-3];
/// The tail of level 0 is believed once about this many samples make up its variance.
const TELLING_SAMPLES: f64 = 8.0;
/// A normal distribution has 3.
const HEAVY_KURTOSIS: f64 = 4.0;

/// One output's tallies.
pub struct Statistics<'a> {
    pub design: &'a Design,
    pub output: &'a Output,
    /// Its columns.
    pub numbers: Range<usize>,
    pub tallies: &'a [Tally],
    pub rulers: &'a [Ruler],
    pub risk: Risk,
}

/// A statistic of each number of an output.
pub struct Bounds {
    pub each: Vec<Bound>,
    pub decay: Decay,
}

impl Bounds {
    pub fn largest(&self, of: impl Fn(&Bound) -> f64) -> f64 {
        self.each.iter().map(of).fold(0.0, f64::max)
    }
}

impl Statistics<'_> {
    pub fn columns(&self, number: usize) -> impl Iterator<Item = &Column> {
        self.tallies.iter().map(move |tally| &tally.columns[number])
    }

    /// The statistic to which the tolerance applies.
    pub fn tested(&self) -> Bounds {
        let p = self.design.risk.unwrap_or(0.5);
        match self.design.statistic {
            Statistic::Mean => self.mean(),
            Statistic::Variance => self.variance(),
            Statistic::ValueAtRisk => self.quantile(p),
            Statistic::Cvar => self.cvar(p),
        }
    }

    pub fn mean(&self) -> Bounds {
        let widest = self.widest_range();
        self.bounds(|number| {
            let terms =
                self.columns(number).enumerate().map(|(level, column)| self.mean_term(level, column, widest));
            summed(terms.collect())
        })
    }

    fn mean_term(&self, level: usize, column: &Column, widest: f64) -> Term {
        let all = column.difference();
        let mut term = term_of(all);
        if self.design.sobol_points {
            let means: Moments =
                column.scramblings.iter().filter(|own| own.n > 0.0).map(|own| own.mean).collect();
            term = Term {
                mean: all.mean,
                variance: means.variance() * all.n / means.n,
                samples: all.n,
                ..term_of(means)
            };
        }
        let could_be_indicator =
            column.extremes.is_some_and(|ends| [ends.0, ends.1].iter().all(|x| [0.0, 1.0].contains(x)));
        let unseen = match self.output.range {
            Some(range) if level == 0 => range,
            // Scramblings agree too well on a heavy tail, so one more sample is allowed for at its far end.
            None if level == 0
                && self.design.sobol_points
                && term.variance > 0.0
                && all.kurtosis() > HEAVY_KURTOSIS =>
            {
                widest / self.risk.unseen
            }
            // Levels that have always agreed may yet differ, as may scramblings.
            _ if term.variance > 0.0 || (level > 0 && all.variance() == 0.0 && all.mean != 0.0) => 0.0,
            Some(range) => range,
            None if widest == 0.0 && could_be_indicator => 1.0,
            None => widest,
        };
        if level == 0 && self.output.range.is_none() && !could_be_indicator {
            // If one or two samples hold the variance, the next of their kind could be far larger.
            let shortage = (TELLING_SAMPLES * (all.kurtosis() - 3.0) / all.n).max(1.0);
            term.variance *= shortage * shortage * shortage * shortage;
        }
        term.variance += self.risk.variance_of_unseen(unseen, all.n);
        term
    }

    /// The greatest distance between two values of one number on one level.
    fn widest_range(&self) -> f64 {
        let extremes =
            self.numbers.clone().flat_map(|number| self.columns(number)).filter_map(|c| c.extremes);
        extremes.map(|(least, greatest)| greatest - least).fold(0.0, f64::max)
    }

    /// Whether it has never varied, though nothing says that it cannot.
    pub fn is_constant(&self) -> bool {
        self.output.range.is_none() && self.widest_range() == 0.0
    }

    /// The samples of level 0 before which no bound is believed.
    pub fn fewest_samples(&self) -> f64 {
        let unknown = || self.risk.unseen / RAREST[usize::from(self.is_constant())];
        if self.output.range.is_some() { 0.0 } else { unknown() }
    }

    /// The central moments of order 2, 3 and 4: sums of the fine h-statistics less the coarse ones.
    pub fn central_moments(&self, number: usize) -> [f64; 3] {
        self.columns(number).fold([0.0; 3], |sums, column| {
            let (fine, coarse) = (column.fine().h(), column.coarse().h());
            [0, 1, 2].map(|order| sums[order] + (fine[order] - coarse[order]))
        })
    }

    pub fn variance(&self) -> Bounds {
        self.bounds(|number| {
            let coarsest = self.tallies[0].columns[number].fine();
            summed(self.columns(number).map(|column| variance_term(column, coarsest)).collect())
        })
    }

    /// A group of inputs' part of the variance: alone if `kind` is 0, and with its interactions if it is 1.
    pub fn effect(&self, group: usize, kind: usize) -> Bounds {
        let term = |column: &Column| term_of(column.effects[group][kind].total());
        self.bounds(|number| summed(self.columns(number).map(term).collect()))
    }

    pub fn law(&self, number: usize) -> Law {
        let levels =
            self.tallies.iter().map(|tally| (&tally.columns[number].histogram, tally.samples as f64));
        Law::of(&self.rulers[number].grid, levels)
    }

    /// Bounds each number's statistic. They share one rate of decay, that of the largest differences.
    fn bounds(&self, of: impl Fn(usize) -> (f64, Vec<Term>)) -> Bounds {
        let all: Vec<_> = self.numbers.clone().map(of).collect();
        let largest = |level: usize| {
            all.iter().map(|(_, terms)| terms[level]).max_by(|a, b| a.mean.abs().total_cmp(&b.mean.abs()))
        };
        let decay = Decay::fit(&(0..self.tallies.len()).filter_map(largest).collect::<Vec<_>>());
        Bounds {
            each: all.iter().map(|(value, terms)| Bound::new(*value, terms, decay, self.risk)).collect(),
            decay,
        }
    }
}

fn summed(terms: Vec<Term>) -> (f64, Vec<Term>) {
    (terms.iter().map(|term| term.mean).sum(), terms)
}

fn term_of(moments: Moments) -> Term {
    Term::new(moments.mean, moments.variance(), moments.kurtosis(), moments.n)
}

/// A few samples show little of a tail, so the many of the coarsest level set a floor.
fn variance_term(column: &Column, coarsest: Moments) -> Term {
    let (fine, coarse) = (column.fine(), column.coarse());
    let variance = if coarse.n == 0.0 {
        let squared = fine.variance() * fine.variance();
        (fine.fourth() - squared).max(0.0) + 2.0 * squared / (fine.n - 1.0)
    } else {
        // The term is the covariance of the difference with the sum, which Cauchy and Schwarz bound.
        let (difference, fourth) = (column.difference(), fine.fourth().max(coarse.fourth()));
        let floor = coarsest.kurtosis() * difference.variance() * difference.variance();
        4.0 * (difference.fourth().max(floor) * fourth.max(coarsest.fourth())).sqrt()
    };
    // Squares have far heavier tails than the values: a kurtosis of 15 where the values have 3.
    let kurtosis = fine.kurtosis().max(coarsest.kurtosis()).max(3.0);
    Term::new(fine.variance() - coarse.variance(), variance, 2.0 * kurtosis * kurtosis, fine.n)
}
