//! What a checkpoint of 100 MB adds to a run that keeps both cores busy.
//!
//! To be short, the run takes one every second and not every 30. The time that it takes more than a run
//! with none is divided by their number, and given as a share of 30 s.

use crate::Result;
use crate::programs::titin;
use crate::table::{medians, percent, row, scaled, time};

const INTERVAL_SECONDS: f64 = 30.0;

pub fn checkpoints() -> Result<()> {
    for (how, flags) in [("one process", "--threads 2"), ("two processes", "--processes 2")] {
        let run = |flags: &str| titin("heavy.lua", &[("steps", scaled(400).max(40))], flags);
        let [added] = medians(|| {
            let (without, with) = (run(flags)?, run(&format!("{flags} --checkpoint-every 1s"))?);
            let taken = with.statistic("/checkpoints/written")?;
            if taken == 0.0 || with.statistic("/checkpoints/bytes")? < 100e6 {
                return Err("the run wrote no checkpoint of 100 MB".into());
            }
            Ok([(with.seconds - without.seconds) / taken])
        })?;
        let what = format!("time that a checkpoint of 100 MB adds, {how}");
        row(&what, time, added, ("target", 0.02 * INTERVAL_SECONDS));
        row(
            "as a share of a run that takes one every 30 s",
            percent,
            added / INTERVAL_SECONDS,
            ("target", 0.02),
        );
    }
    Ok(())
}
