//! The model `building`: the drag of the wind.

use titin_core::{Instance, Result};
use titin_evaluate::{Answer, Argument, Call, Function, Names};

use crate::grid::Grid;
use crate::wind::{DOMAIN, Inlet, Wind};

pub(crate) struct Building {
    speed: Argument,
    exponent: Argument,
    drag: Answer,
    cost: Answer,
    last: Option<Wind>,
}

impl Building {
    pub fn new(names: &mut Names) -> Self {
        names.about("Steady viscous wind past a square building.");
        Self {
            speed: names.variable("speed", "the wind 10 m up the inlet, in m/s", &[Inlet::USUAL.speed]),
            exponent: names.variable(
                "exponent",
                "of the wind's power law in height",
                &[Inlet::USUAL.exponent],
            ),
            drag: names.output("drag"),
            cost: names.output("cost"),
            last: None,
        }
    }
}

impl Function for Building {
    fn evaluate(&mut self, call: &mut Call) -> Result<()> {
        let inlet = Inlet { speed: call.number(self.speed), exponent: call.number(self.exponent) };
        let wind = Wind::new(inlet, call.level())?;
        call.set(self.drag, &[wind.drag()]);
        call.set(self.cost, &[wind.work as f64]);
        self.last = Some(wind);
        Ok(())
    }

    fn present(&mut self, me: &mut Instance) -> Result<()> {
        let Some(wind) = &self.last else { return Ok(()) };
        let field = wind.velocity_on(&Grid::new([0.0; 2], DOMAIN, [168, 60]));
        field.draw(me, ["x (m)", "height (m)", "speed (m/s)"])?;
        me.result("unknowns", wind.unknowns() as i64);
        Ok(())
    }
}
