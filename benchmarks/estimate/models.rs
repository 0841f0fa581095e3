//! The Rust models that are sampled.

use std::f64::consts::TAU;

use titin::evaluate::{Answer, Argument, Call, Function, Names, function};
use titin::{Catalog, Result};

pub fn catalog() -> Catalog {
    let mut catalog = titin::catalog();
    let identity = |names: &mut Names| Identity(names.variable("x", "any number", &[0.0]), names.output("q"));
    catalog.add_model("identity", function(identity));
    catalog.add_model("call", function(|names| EuropeanCall(names.output("q"), Vec::new())));
    catalog
}

struct Identity(Argument, Answer);

impl Function for Identity {
    fn evaluate(&mut self, call: &mut Call) -> Result<()> {
        call.set(self.1, &[call.number(self.0)]);
        Ok(())
    }
}

/// The discounted payoff of a call at the money, by Milstein's scheme. It keeps room for the path.
struct EuropeanCall(Answer, Vec<f64>);

impl Function for EuropeanCall {
    fn evaluate(&mut self, call: &mut Call) -> Result<()> {
        let (level, random, increments) = (call.level(), call.random(), &mut self.1);
        let mut normal = || (-2.0 * libm::log(random.uniform())).sqrt() * libm::cos(TAU * random.uniform());
        let mut dt = 1.0_f64;
        increments.clear();
        increments.push(normal());
        // A Brownian bridge, so that the coarse path is made of the fine one's first draws.
        for steps in (0..level).map(|coarser| 1 << coarser) {
            increments.resize(2 * steps, 0.0);
            for step in (0..steps).rev() {
                let (whole, kink) = (increments[step], dt.sqrt() * normal());
                increments[2 * step..][..2].copy_from_slice(&[(whole + kink) / 2.0, (whole - kink) / 2.0]);
            }
            dt /= 2.0;
        }
        let growth: f64 =
            increments.iter().map(|dw| 1.0 + 0.05 * dt + 0.2 * dw + 0.02 * (dw * dw - dt)).product();
        call.set(self.0, &[libm::exp(-0.05) * 100.0 * (growth - 1.0).max(0.0)]);
        Ok(())
    }
}
