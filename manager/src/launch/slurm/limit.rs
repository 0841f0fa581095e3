//! When Slurm will end the job.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use crate::launch::variable;

/// Calls `tell` with that time, now or from another thread, if this is a job and has one.
pub(crate) fn find(tell: impl FnOnce(Instant) + Send + 'static) {
    let Some(job) = variable("SLURM_JOB_ID").filter(|id| id.bytes().all(|byte| byte.is_ascii_digit())) else {
        return;
    };
    // Slurm sets this from 23.02 on.
    let end = variable("SLURM_JOB_END_TIME").and_then(|end| end.parse().ok()).map(Duration::from_secs);
    let left = end.and_then(|end| end.checked_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?));
    // A controller may take long to answer. Without an answer, SIGTERM still brings a checkpoint.
    std::thread::spawn(move || {
        left.or_else(|| ask(&job)).and_then(|left| Instant::now().checked_add(left)).map(tell)
    });
}

fn ask(job: &str) -> Option<Duration> {
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--format=%L", "--jobs", job]).stdin(Stdio::null()).stderr(Stdio::null());
    time_left(String::from_utf8(squeue.output().ok()?.stdout).ok()?.lines().next()?.trim())
}

/// Reads `[[DAYS-]HOURS:]MINUTES:SECONDS`.
fn time_left(text: &str) -> Option<Duration> {
    let mut fields = text.rsplit([':', '-']).zip([1, 60, 3600, 86_400]);
    let seconds =
        fields.try_fold(0, |sum, (field, unit)| Some(sum + unit * u64::from(field.parse::<u32>().ok()?)));
    seconds.map(Duration::from_secs)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_time_left_is_read_as_squeue_writes_it() {
        let read =
            ["0:59", "12:00", "1:00:01", "2-03:00:00", "UNLIMITED", "INVALID", ""].map(super::time_left);
        let seconds = [Some(59), Some(720), Some(3601), Some(183_600), None, None, None];
        assert_eq!(read.map(|left| left.map(|left| left.as_secs())), seconds);
    }
}
