//! The Lake Problem, a test of multi-objective search.

mod inflow;
mod model;

use std::path::PathBuf;

pub use model::{Lake, TALLIES, YEARS};
use titin_core::{Catalog, Result};
use titin_evaluate::{Answer, Argument, Call, Function, Names, function};

/// Offers the model `lake`.
pub fn register(catalog: &mut Catalog) {
    catalog.add_model("lake", function(LakeProblem::new));
}

struct LakeProblem {
    lake: Lake,
    decisions: [Argument; 6],
    outputs: [Answer; 4],
}

impl LakeProblem {
    fn new(names: &mut Names) -> Self {
        names.about("Gives what a policy for releasing phosphorus does to a town and its lake.");
        let decisions = [
            ("c1", "the first basis function's centre", 0.25),
            ("r1", "its radius", 0.25),
            ("w1", "its weight", 0.8),
            ("c2", "the second basis function's centre", 0.5),
            ("r2", "its radius", 1.5),
            ("w2", "its weight", 0.2),
        ];
        let decisions = decisions.map(|(name, about, default)| names.variable(name, about, &[default]));
        let path =
            names.setting("inflow", "a file with 100 years of inflow in each row").optional::<PathBuf>();
        let read =
            path.and_then(|path| Lake::read(&path).map_err(|error| names.fail(error.to_string())).ok());
        let outputs = ["benefit", "phosphorus", "inertia", "reliability"].map(|name| names.output(name));
        Self { lake: read.unwrap_or_else(Lake::drawn), decisions, outputs }
    }
}

impl Function for LakeProblem {
    fn evaluate(&mut self, call: &mut Call) -> Result<()> {
        let decisions = self.decisions.map(|own| call.number(own));
        let Some(scenario) = call.scenario() else {
            self.outputs
                .into_iter()
                .zip(self.lake.outcome(&decisions))
                .for_each(|(own, x)| call.set(own, &[x]));
            return Ok(());
        };
        // The worst year is known only once the scenarios are averaged, so each year's phosphorus goes out.
        let [benefit, inertia, reliability, phosphorus @ ..] = self.lake.scenario(&decisions, scenario - 1);
        let parts = [&[benefit][..], &phosphorus, &[inertia], &[reliability]];
        self.outputs.into_iter().zip(parts).for_each(|(own, part)| call.set(own, part));
        Ok(())
    }

    fn check_scenarios(&self, count: usize) -> Result<(), String> {
        let rows = self.lake.scenarios();
        if count == rows { Ok(()) } else { Err(format!("its inflow has {rows} scenarios, not {count}")) }
    }
}
