//! How the front grew, and the plots of it.

use serde::{Deserialize, Serialize};
use titin_core::{Axis, Instance, Plot, Result};
use titin_evaluate::{Kind, Signature};

use crate::criteria::Criteria;
use crate::hypervolume::estimate;
use crate::search::{OPERATORS, Search, Solution};

/// Beyond so many numbers in all snapshots, every other one is dropped.
const MOST_NUMBERS: usize = 400_000;
/// The report draws so many axes.
const MOST_AXES: usize = 16;
/// The usual reference point lies this share of the front's extent beyond it.
const MARGIN: f64 = 0.1;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct History {
    snapshots: Vec<Snapshot>,
}

#[derive(Serialize, Deserialize)]
struct Snapshot {
    evaluations: u64,
    probabilities: [f64; 6],
    /// The objectives of the feasible members.
    points: Vec<Vec<f64>>,
}

/// Whether a snapshot is due: at each hundred to 1,000, and then 18 times in each factor of ten.
pub(crate) fn is_due(evaluations: u64) -> bool {
    evaluations.is_multiple_of(100)
        && evaluations.is_multiple_of((10_u64.pow(evaluations.max(1).ilog10()) / 2).max(100))
}

impl History {
    pub fn add(&mut self, evaluations: u64, search: &Search) {
        let feasible = search.front().filter(|member| member.violation == 0.0);
        let points = feasible.map(|member| member.objectives.clone()).collect();
        let numbers = |own: &Snapshot| own.points.iter().map(Vec::len).sum::<usize>();
        if self.snapshots.iter().map(numbers).sum::<usize>() > MOST_NUMBERS {
            self.snapshots = std::mem::take(&mut self.snapshots).into_iter().step_by(2).collect();
        }
        self.snapshots.push(Snapshot { evaluations, probabilities: search.progress().probabilities, points });
    }

    /// Plots the hypervolume and the operators' probabilities. `reference` is minimised, as the points are.
    pub fn plot(&self, me: &mut Instance, reference: Option<&[f64]>) -> Result<()> {
        let column = |read: &dyn Fn(&Snapshot) -> f64| self.snapshots.iter().map(read).collect::<Vec<_>>();
        let evaluations = column(&|own| own.evaluations as f64);
        let line = |y: &[f64], label| {
            Plot::line(&evaluations, y).map(|own| own.x_label("evaluations").y_label(label))
        };
        if let Some(reference) = reference {
            me.plot("hypervolume", line(&column(&|own| estimate(&own.points, reference)), "hypervolume")?);
        }
        for (position, name) in OPERATORS.into_iter().enumerate() {
            me.plot(
                "operators",
                line(&column(&|own| own.probabilities[position]), "probability")?.series(name),
            );
        }
        Ok(())
    }
}

/// A point just beyond the worst of the front in each objective.
pub(crate) fn reference(front: &[&Solution], criteria: &Criteria) -> Vec<f64> {
    let beyond = criteria.objectives.iter().enumerate().map(|(own, objective)| {
        let values = || front.iter().map(|member| member.objectives[own]);
        let (best, worst) =
            (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
        worst + (MARGIN * (worst - best)).max(objective.epsilon)
    });
    beyond.collect()
}

/// The objectives, and as many variables as there is room for.
pub(crate) fn plot_front(
    me: &mut Instance,
    front: &[&Solution],
    signature: &Signature,
    criteria: &Criteria,
) -> Result<()> {
    let objectives = &criteria.objectives;
    let room = MOST_AXES.saturating_sub(objectives.len());
    let aims = objectives.iter().map(|own| {
        if own.sign < 0.0 { Axis::new(&own.name).maximized() } else { Axis::new(&own.name).minimized() }
    });
    let choices = signature.owners().zip(signature.headings()).take(room).map(|(variable, heading)| {
        let Kind::Category(values) = &variable.kind else { return Axis::new(&heading) };
        let label = |position| {
            let mut text = String::new();
            variable.write(position as f64, &mut text);
            text
        };
        Axis::new(&heading).categories(&(0..values.len()).map(label).collect::<Vec<_>>())
    });
    let row = |member: &&Solution| {
        let aims = objectives.iter().zip(&member.objectives).map(|(own, x)| own.sign * x);
        aims.chain(member.variables.iter().copied().take(room)).collect()
    };
    let axes: Vec<_> = aims.chain(choices).collect();
    me.plot("front", Plot::trade_offs(&axes, &front.iter().map(row).collect::<Vec<_>>())?);
    Ok(())
}
