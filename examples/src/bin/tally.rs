//! A program that takes part in checkpoints: it smooths its input with some noise, and writes each value down.

use std::fs::File;
use std::io::{BufWriter, Write};

use titin::{Program, Result, Value};

fn main() -> Result<()> {
    let mut me = Program::connect()?;
    let (input, output) = (me.input::<f64>("in")?, me.output("out")?);
    let (mut count, mut level) = (0.0, 0.0);
    if let Some(Value::F64Array(saved)) = me.restore()? {
        [count, level] = saved.as_slice().try_into()?;
    }
    me.statistic("restored", count);
    // A resume has cut the file back to what it was at the offer.
    let mut file = BufWriter::new(File::options().create(true).append(true).open("levels.txt")?);
    while let Some(message) = me.receive(input)? {
        (count, level) = (count + 1.0, (level + message.data) / 2.0 + me.random().uniform());
        writeln!(file, "{count} {level}")?;
        me.send(output, level, message.t)?;
        me.offer(|| {
            file.flush()?;
            Ok(vec![count, level].into())
        })?;
    }
    file.flush()?;
    me.finish()
}
