//! One station of `examples/ring.lua`: adds its weight times 10 i + j to element (i, j), counting from 1.

use std::process::ExitCode;

use titin::{Array, Error, Program, Result};

fn pass_on(me: &mut Program) -> Result<()> {
    let (input, output) = (me.input::<Array<f64>>("in")?, me.output("out")?);
    let weight: f64 = me.setting("weight", None)?;
    while let Some(mut message) = me.receive(input)? {
        if message.data.shape() != [2, 3] {
            return Err(Error::new(format!("expected 2 x 3 elements, not {:?}", message.data.shape())));
        }
        for (i, row) in (1..).zip(message.data.as_mut_slice().chunks_mut(3)) {
            for (j, element) in (1..).zip(row) {
                *element += weight * f64::from(10 * i + j);
            }
        }
        me.send(output, message.data, message.t)?;
    }
    Ok(())
}

fn main() -> Result<ExitCode> {
    let mut me = Program::connect()?;
    if let Err(error) = pass_on(&mut me) {
        me.fail(error);
        return Ok(ExitCode::FAILURE);
    }
    me.finish().map(|()| ExitCode::SUCCESS)
}
