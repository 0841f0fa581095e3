//! The micro model of `couplings/reaction_diffusion.lua` as a program: du/dt = -rate u, by Heun's method.

use std::process::ExitCode;

use titin::{Array, Program, Result};

fn react(me: &mut Program) -> Result<()> {
    let (input, output) = (me.input::<Array<f64>>("state")?, me.output("state")?);
    let scale = me.time_scale()?;
    let h = me.setting::<f64>("rate", None)? * scale.dt();
    while me.next_pass()? {
        let Some(mut state) = me.receive(input)? else { break };
        for _ in 0..scale.steps() {
            for u in state.data.as_mut_slice() {
                *u -= h / 2.0 * (*u + (*u - h * *u));
            }
        }
        me.send(output, state.data, state.t.seconds() + scale.steps() as f64 * scale.dt())?;
    }
    Ok(())
}

fn main() -> Result<ExitCode> {
    let mut me = Program::connect()?;
    if let Err(error) = react(&mut me) {
        me.fail(error);
        return Ok(ExitCode::FAILURE);
    }
    me.finish().map(|()| ExitCode::SUCCESS)
}
