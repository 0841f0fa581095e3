//! What `titin status` prints.

use std::fmt::Write;
use std::path::Path;

use serde::de::IgnoredAny;
use titin_core::SimTime;
use titin_core::runtime::profile::State;

use super::{Line, Status, is_running, silence};
use crate::diagnostic::{Diagnostic, printable};
use crate::report::figures::{count, duration};
use crate::report::{PAGE, profile, run_files};

/// News that is older than so many seconds is said to be.
const STALE_SECONDS: f64 = 10.0;

/// The state of the run in `folder`, whether it goes on, has ended or was killed.
pub(crate) fn describe(folder: &Path) -> Result<String, Diagnostic> {
    // In this order, a run that ends meanwhile is not taken for one that was killed.
    let (status, running) = (Status::read(folder)?, is_running(folder));
    let way_on = |exists: bool| match exists && !running {
        true => format!("`titin resume {}` goes on from its newest checkpoint\n", folder.display()),
        false => String::new(),
    };
    if !running && let Some(ending) = run_files::result::<IgnoredAny>(folder)? {
        let cause = ending.error.as_ref().map(|error| format!(": `{}`: {}", error.instance, error.message));
        let head = format!(
            "{} after {}{}",
            ending.status,
            duration(ending.wall_seconds()),
            cause.unwrap_or_default()
        );
        let page = Some(folder.join(PAGE)).filter(|page| page.is_file());
        let page = page.map(|page| format!("the report is {}\n", page.display())).unwrap_or_default();
        return Ok(format!("{}\n{page}{}", printable(&head), way_on(ending.way_on().is_some())));
    }
    let Some(status) = status else {
        return match (running, folder.join("coupling.json").is_file()) {
            (true, _) => Ok("running; no instance has news yet, as the run is starting or ending\n".into()),
            (false, true) => Ok(format!(
                "killed: the run is gone, and wrote no result\n{}",
                way_on(has_checkpoint(folder))
            )),
            (false, false) => Err(run_files::no_run(folder)),
        };
    };
    let (age, silence) = (duration(status.wall_seconds), silence(folder).unwrap_or_default().as_secs_f64());
    let head = match running {
        true if silence > STALE_SECONDS => {
            format!("running, but silent for {}; its last news:", duration(silence))
        }
        true => format!("running for {age} on {}", printable(&status.host)),
        false => format!("killed after about {age}: the run is gone, and wrote no result; its last news:"),
    };
    let rows: Vec<_> = status.instances.iter().map(|line| row(line).map(|cell| printable(&cell))).collect();
    let [first, second] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count().min(200)).max().unwrap_or(0));
    let mut text = head + "\n";
    for [name, time, doing] in rows {
        let _ = writeln!(text, "  {name:first$}  {time:second$}  {doing}");
    }
    if status.unlisted > 0 {
        let _ = writeln!(text, "  and {}", count(status.unlisted, "more instance"));
    }
    Ok(text + &way_on(has_checkpoint(folder)))
}

fn has_checkpoint(folder: &Path) -> bool {
    let mut files = folder.join(crate::checkpoint::FOLDER).read_dir().into_iter().flatten().flatten();
    files.any(|file| file.path().extension().is_none_or(|ending| ending != "partial"))
}

fn row(line: &Line) -> [String; 3] {
    let [earliest, latest] = line.t.map(SimTime::from);
    let time =
        if earliest == latest { format!("t = {latest}") } else { format!("t = {earliest} to {latest}") };
    let doing = match (line.state, &line.waits_on) {
        (None, _) => "ended".into(),
        (Some(State::Sending), Some((port, peer))) => format!("waiting on `{port}` for room at {peer}"),
        (_, Some((port, peer))) => format!("waiting on `{port}` for {peer}"),
        (Some(State::Sending), None) => "sending".into(),
        (Some(State::Ready), None) => "ready, and waiting for a thread".into(),
        (Some(State::Outside | State::Waiting), None) => "waiting for something outside the coupling".into(),
        (Some(State::Computing), None) => "computing".into(),
    };
    let doing =
        doing + &line.held_up_by.as_ref().map(|name| format!(", held up by {name}")).unwrap_or_default();
    match (line.count, &line.waits_on) {
        (1, _) => [line.name.clone(), time, doing],
        (n, None) => [format!("{n} of {}", profile::base(&line.name)), time, doing],
        (n, Some(_)) => [
            format!("{n} of {}", profile::base(&line.name)),
            time,
            format!("waiting; {} is {doing}", line.name),
        ],
    }
}
