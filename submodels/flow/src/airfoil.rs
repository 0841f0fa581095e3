//! The model `airfoil`: the lift and the pressure on a NACA 0012.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use titin_core::{Instance, Plot, Result, Value};
use titin_evaluate::{Answer, Argument, Call, Function, Names};

use crate::grid::Grid;
use crate::limits::{on_level, within};
use crate::potential::{Flow, FreeStream, Section, Solver};

const USUAL: FreeStream = FreeStream { mach: 0.3, angle: 5.0 };
/// The edges on the body on level 0. Each level doubles them.
const COARSEST: usize = 32;
/// The points at which every level gives the pressure.
const STATIONS: usize = 128;

static SOLVERS: [OnceLock<Result<Solver>>; 6] = [const { OnceLock::new() }; _];

pub(crate) struct Airfoil {
    mach: Argument,
    angle: Argument,
    lift: Answer,
    pressure: Answer,
    cost: Answer,
    last: Option<Flow<'static>>,
}

impl Airfoil {
    pub fn new(names: &mut Names) -> Self {
        names.about("Subsonic full-potential flow past a NACA 0012.");
        Self {
            mach: names.variable("mach", "the free stream's Mach number", &[USUAL.mach]),
            angle: names.variable("angle", "the angle of attack, in degrees", &[USUAL.angle]),
            lift: names.output("lift"),
            pressure: names.output("pressure"),
            cost: names.output("cost"),
            last: None,
        }
    }
}

impl Function for Airfoil {
    fn evaluate(&mut self, call: &mut Call) -> Result<()> {
        let mach = within("mach", call.number(self.mach), 0.0..=1.0)?;
        let angle = within("angle", call.number(self.angle), -20.0..=20.0)?;
        let prepare = |level| Solver::new(&Section::naca_0012(), COARSEST << level, USUAL);
        let flow = on_level(&SOLVERS, call.level(), prepare)?.solve(FreeStream { mach, angle })?;
        call.set(self.lift, &[flow.lift()]);
        call.set(self.pressure, &flow.pressure(STATIONS));
        call.set(self.cost, &[flow.work() as f64]);
        self.last = Some(flow);
        Ok(())
    }

    fn present(&mut self, me: &mut Instance) -> Result<()> {
        let Some(flow) = &self.last else { return Ok(()) };
        let field = flow.velocity_on(&Grid::new([-0.4, -0.45], [1.4, 0.45], [200, 100]));
        field.draw(me, ["x (chords)", "y (chords)", "speed over the free stream's"])?;

        let station = |i: usize| 0.5 + 0.5 * libm::cos(TAU * (i as f64 + 0.5) / STATIONS as f64);
        let x: Vec<_> = (0..STATIONS).map(station).collect();
        let sides = x.chunks(STATIONS / 2).zip(["upper side", "lower side"]);
        for ((x, side), pressure) in sides.zip(flow.pressure(STATIONS).chunks(STATIONS / 2)) {
            let line = Plot::line(x, pressure)?.series(side);
            me.plot("pressure", line.x_label("x (chords)").y_label("pressure coefficient"));
        }
        me.result("stations", Value::from(x));
        me.result("unknowns", flow.unknowns() as i64);
        Ok(())
    }
}
