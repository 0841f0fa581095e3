//! Keeping `status.json` up to date while a run lasts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use titin_core::runtime::profile::{Activity, State};
use titin_core::runtime::{InstanceId, Wiring};

use super::{FILE, FORMAT, Line, Status};
use crate::launch::host;
use crate::run::{Listener, News};
use crate::run_folder::write_file;

/// News from several Local Managers is gathered for this long, and then written at once.
const GATHERING: Duration = Duration::from_millis(100);
/// A set with more members is summarised.
const LARGEST_LISTED_SET: usize = 16;
const MOST_LINES: usize = 1000;
/// A chain of waits is followed so far, which also ends a cycle.
const LONGEST_CHAIN: usize = 10_000;

/// The writing thread and the way to it, from the first news until the board is dropped.
type Writer = Option<(Sender<Vec<Activity>>, JoinHandle<()>)>;

/// The file exists from the first news until this is dropped. A thread writes it, so that a slow
/// file system holds nothing up; a short run starts none.
pub(crate) struct Board(Arc<Mutex<Option<Writer>>>);

impl Board {
    /// Also gives a listener that takes the news of activity, and passes on the rest.
    pub fn new(
        folder: Option<&Path>,
        wiring: &Arc<Wiring>,
        start: Instant,
        next: Listener,
    ) -> (Self, Listener) {
        let open = Arc::new(Mutex::new(Some(Writer::None)));
        let (shared, wiring, path) =
            (Arc::clone(&open), Arc::clone(wiring), folder.map(|folder| folder.join(FILE)));
        let listener = move |news: News| {
            let (News::Activity(activity), Some(path)) = (&news, &path) else { return next(news) };
            let Ok(mut open) = shared.lock() else { return };
            let Some(writer) = &mut *open else { return };
            if writer.is_none() {
                let ((sender, news), path, wiring) = (mpsc::channel(), path.clone(), Arc::clone(&wiring));
                let thread = std::thread::Builder::new().spawn(move || keep_up(path, &wiring, start, &news));
                *writer = thread.ok().map(|thread| (sender, thread));
            }
            writer.iter().for_each(|(sender, _)| drop(sender.send(activity.to_vec())));
        };
        (Self(open), Arc::new(listener))
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.lock().ok().and_then(|mut open| open.take().flatten()) {
            drop(sender);
            drop(thread.join());
        }
    }
}

/// The run matters more than this file, so a failure to write it is only tried again.
fn keep_up(path: PathBuf, wiring: &Wiring, start: Instant, news: &Receiver<Vec<Activity>>) {
    let mut latest = vec![None; wiring.instances().len()];
    let mut due = None::<Instant>;
    loop {
        let patience = due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
        match news.recv_timeout(patience) {
            Ok(batch) => {
                batch.into_iter().for_each(|activity| latest[activity.instance.index()] = Some(activity));
                due.get_or_insert_with(|| Instant::now() + GATHERING);
            }
            Err(RecvTimeoutError::Timeout) => {
                let status = status(wiring, &latest, start);
                let _ = write_file(&path, |file| Ok(serde_json::to_writer(file, &status)?));
                due = None;
            }
            Err(RecvTimeoutError::Disconnected) => return drop(std::fs::remove_file(path)),
        }
    }
}

fn status(wiring: &Wiring, latest: &[Option<Activity>], start: Instant) -> Status {
    let submodels: Vec<_> =
        latest.iter().flatten().filter(|one| wiring.node(one.instance).filter_for.is_none()).collect();
    let base = |activity: &Activity| wiring.node(activity.instance).name.base();
    let mut alike = Vec::<Vec<&Activity>>::new();
    for set in submodels.chunk_by(|a, b| base(a) == base(b)) {
        let mut by_state = BTreeMap::<_, Vec<_>>::new();
        for &member in set {
            let key = if set.len() > LARGEST_LISTED_SET {
                (member.state, None)
            } else {
                (None, Some(member.instance))
            };
            by_state.entry(key).or_default().push(member);
        }
        alike.extend(by_state.into_values());
    }
    if alike.len() > MOST_LINES {
        alike.sort_by_key(|members| members[0].state != Some(State::Computing));
    }
    let unlisted = alike.drain(alike.len().min(MOST_LINES)..).map(|members| members.len()).sum();
    Status {
        format: FORMAT,
        host: host::name().into(),
        wall_seconds: start.elapsed().as_secs_f64(),
        instances: alike.iter().map(|members| line(wiring, latest, members)).collect(),
        unlisted,
    }
}

fn line(wiring: &Wiring, latest: &[Option<Activity>], members: &[&Activity]) -> Line {
    let (first, times) = (members[0], members.iter().map(|member| member.t.seconds()));
    let awaited = |id: &InstanceId| latest[id.index()]?.awaited(wiring);
    let chain: Vec<_> = std::iter::successors(first.awaited(wiring), awaited).take(LONGEST_CHAIN).collect();
    let peer = chain.iter().find(|&&id| wiring.node(id).filter_for.is_none());
    let end = chain.last().filter(|&end| awaited(end).is_none() && Some(end) != peer);
    Line {
        name: wiring.node(first.instance).name.to_string(),
        count: members.len(),
        t: [times.clone().fold(f64::MAX, f64::min), times.fold(f64::MIN, f64::max)],
        state: first.state,
        waits_on: first.ports(wiring),
        held_up_by: end.map(|&end| wiring.node(end).name.to_string()),
    }
}
