//! Killing a run again and again at seeded moments, and comparing its end with that of an undisturbed one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use titin::Random;

use crate::harness::{Project, TITIN, wait_for};

/// What must be the same: the results, the plots that are not over wall time, and every file of the instances.
pub fn legacy(run: &Path) -> BTreeMap<PathBuf, String> {
    let mut plots = json(run, "profile.json")["plots"].take();
    plots.as_array_mut().unwrap().retain(|plot| plot["series"][0]["x_label"] != "wall time (s)");
    let parts = [("results", &json(run, "result.json")["results"]), ("plots", &plots)];
    let mut found = BTreeMap::from(parts.map(|(name, part)| (name.into(), part.to_string())));
    let mut paths = vec![run.join("instances")];
    while let Some(path) = paths.pop() {
        if let Ok(entries) = fs::read_dir(&path) {
            paths.extend(entries.map(|entry| entry.unwrap().path()));
        } else if let Ok(bytes) = fs::read(&path) {
            // A lattice's general output says how long it took.
            let lines =
                bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"Elapsed CPU"));
            let text = lines.map(|line| line.escape_ascii().to_string()).collect();
            found.insert(path.strip_prefix(run).unwrap().into(), text);
        }
    }
    found
}

#[track_caller]
pub fn assert_same(expected: &BTreeMap<PathBuf, String>, run: &Path, story: &str) {
    let found = legacy(run);
    if let Some(name) =
        expected.keys().chain(found.keys()).find(|&name| expected.get(name) != found.get(name))
    {
        let [due, got] = [expected, &found].map(|all| all.get(name).map_or("(missing)", String::as_str));
        let from = due.bytes().zip(got.bytes()).take_while(|(a, b)| a == b).count().saturating_sub(100);
        let [due, got] =
            [due, got].map(|text| text.bytes().skip(from).take(300).map(char::from).collect::<String>());
        panic!("{} differs near byte {from}:\n  due: {due}\n  got: {got}\n{story}", name.display());
    }
}

fn json(run: &Path, name: &str) -> Value {
    serde_json::from_slice(&fs::read(run.join(name)).unwrap()).unwrap()
}

/// The warnings on a terminal, in any order.
fn warnings(stderr: &str) -> Vec<&str> {
    let mut lines: Vec<_> = stderr.lines().filter(|line| line.starts_with("warning")).collect();
    lines.sort_unstable();
    lines
}

pub fn descendants(process: u32) -> Vec<u32> {
    let tasks = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    let lists: Vec<_> =
        tasks.filter_map(|task| fs::read_to_string(task.path().join("children")).ok()).collect();
    let children = lists.iter().flat_map(|list| list.split_whitespace()).map(|id| id.parse().unwrap());
    children.flat_map(|child| [child].into_iter().chain(descendants(child))).collect()
}

pub fn send(signal: Signal, process: u32) {
    // It may have ended by itself.
    let _ = kill_process(Pid::from_raw(process as i32).unwrap(), signal);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Moment {
    /// Within the time that the last resume took to write its first checkpoint.
    Resuming,
    WritingACheckpoint,
    AfterACheckpoint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Blow {
    All,
    /// Its other processes are left to notice.
    Manager,
    /// One of the others, if it has any.
    Worker,
    /// SIGTERM, on which it takes a last checkpoint.
    Gentle,
}

struct Life(Child);

impl Drop for Life {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            [self.0.id()].into_iter().chain(descendants(self.0.id())).for_each(|id| send(Signal::KILL, id));
            self.0.wait().unwrap();
        }
    }
}

pub struct Ordeal<'a> {
    pub project: &'a Project,
    /// The script and its flags.
    pub arguments: &'a [&'a str],
    /// It seeds the moments.
    pub name: &'a str,
    pub environment: &'a [(&'a str, &'a str)],
    /// The least number of kills, in as many runs as it takes.
    pub kills: usize,
}

impl Ordeal<'_> {
    fn titin(&self) -> Command {
        let mut command = Command::new(TITIN);
        command.envs(self.environment.iter().copied());
        command
    }

    /// Gives the `result.json` of each run that was resumed from a checkpoint to its end.
    pub fn pass(&self) -> Vec<Value> {
        let calm =
            self.project.start(self.titin().args(["run", "--out", "calm"]).args(self.arguments)).wait();
        calm.expect(0, &[]);
        let expected = legacy(&self.project.path("calm"));
        let mut chain = Chain::new(self);
        let mut ends = Vec::new();
        for number in 1.. {
            let run = self.project.path(&format!("killed{number}"));
            let stderr = chain.see_through(&run);
            assert_same(&expected, &run, &chain.story);
            assert_eq!(warnings(&stderr), warnings(&calm.stderr), "{}", chain.story);
            assert!(run.join("report.html").exists(), "{}", chain.story);
            let end = json(&run, "result.json");
            ends.extend(end["statistics"]["checkpoints"]["resumed_from"].is_string().then_some(end));
            if chain.kills >= self.kills && chain.times.len() >= 3 && !ends.is_empty() {
                break;
            }
            assert!(number < 50, "the runs went on only from {:?}\n{}", chain.times, chain.story);
            fs::remove_dir_all(run).unwrap();
        }
        ends
    }
}

struct Chain<'a> {
    ordeal: &'a Ordeal<'a>,
    random: Random,
    kills: usize,
    /// The simulation times from which resumes went on.
    times: BTreeSet<String>,
    start_up: Duration,
    story: String,
}

impl<'a> Chain<'a> {
    fn new(ordeal: &'a Ordeal<'a>) -> Self {
        let (kills, times, start_up, story) = Default::default();
        Self { ordeal, random: Random::named(1, ordeal.name), kills, times, start_up, story }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.integer(choices.len() as u64 - 1) as usize]
    }

    /// Runs, kills and resumes until the run has finished, and gives what its last life said.
    fn see_through(&mut self, run: &Path) -> String {
        self.story.clear();
        let (project, mut last_life) = (self.ordeal.project, String::new());
        loop {
            let mut titin = self.ordeal.titin();
            match run.join("coupling.json").exists() {
                true => titin.arg("resume").arg(run),
                false => titin
                    .args(["run", "--checkpoint-every", "3 ms", "--out"])
                    .arg(run)
                    .args(self.ordeal.arguments),
            };
            let placement = self.pick(&[&[][..], &[], &["--processes", "2"], &["--processes", "3", "--tcp"]]);
            titin.args(placement).args(["--threads", self.pick(&["1", "2", "3"])]);
            // The orphans of the last life may still write to its log.
            let _ = fs::remove_file(project.path("life.log"));
            let log = File::create(project.path("life.log")).unwrap();
            titin
                .current_dir(project.path(""))
                .stdin(Stdio::null())
                .stdout(log.try_clone().unwrap())
                .stderr(log);
            let mut life = Life(titin.spawn().unwrap());
            let strike = self.strike(&mut life.0, run);
            let status = wait_for("a run to end", || life.0.try_wait().unwrap());
            let said = fs::read_to_string(project.path("life.log")).unwrap();
            self.story += &format!("--- {placement:?}, {strike:?}, {status}\n{said}");
            let times = said.lines().filter(|line| line.contains("resuming from"));
            self.times.extend(times.filter_map(|line| Some(line.split_once("at t = ")?.1.into())));
            assert!(!said.contains("cannot be checkpointed"), "{}", self.story);
            match (status.code(), strike) {
                // A kill may come between the result and the exit.
                (Some(0), _) if said.contains("already finished") => return last_life,
                (Some(0), _) => return said,
                (None | Some(130), Some(_)) | (Some(1), Some((_, Blow::Worker))) => {
                    (self.kills, last_life) = (self.kills + 1, said);
                }
                _ => panic!("a run failed by itself\n{}", self.story),
            }
        }
    }

    /// Gives nothing if the run ends first, or has had its share.
    fn strike(&mut self, titin: &mut Child, run: &Path) -> Option<(Moment, Blow)> {
        if self.kills >= self.ordeal.kills && self.times.len() >= 3 || self.kills >= 4 * self.ordeal.kills {
            return None;
        }
        let moments = [
            Moment::Resuming,
            Moment::WritingACheckpoint,
            Moment::AfterACheckpoint,
            Moment::AfterACheckpoint,
        ];
        let moment =
            if run.join("coupling.json").exists() { self.pick(&moments) } else { Moment::AfterACheckpoint };
        // Orphans take seconds to give up, so few are made.
        let rare = self.pick(&[Blow::Manager, Blow::Gentle, Blow::Gentle]);
        let blow = self.pick(&[Blow::All, Blow::All, Blow::All, Blow::Worker, Blow::Worker, rare]);
        let (share, victim) = (self.random.uniform(), self.random.integer(1000) as usize);
        let newest = || {
            let files = fs::read_dir(run.join("checkpoints")).into_iter().flatten().flatten();
            files
                .map(|file| file.path())
                .filter(|path| path.extension().is_some_and(|end| end == "checkpoint"))
                .max()
        };
        let (start, before) = (Instant::now(), newest());
        let mut until = |has_come: &dyn Fn() -> bool| loop {
            if titin.try_wait().unwrap().is_some() {
                break None;
            } else if has_come() {
                break Some(());
            }
            assert!(start.elapsed() < Duration::from_secs(120), "no checkpoint came\n{}", self.story);
            std::thread::sleep(Duration::from_micros(300));
        };
        if moment == Moment::Resuming {
            until(&|| start.elapsed() >= self.start_up.mul_f64(share))?;
        } else {
            until(&|| newest() > before)?;
            self.start_up = start.elapsed();
            // The first is often taken before any instance has moved on.
            let first = newest();
            until(&|| victim % 2 == 0 || newest() > first)?;
            // Further kills are for want of progress, so each leaves more time for that.
            let patience = 1 << self.kills.saturating_sub(self.ordeal.kills).min(8);
            let delay = start.elapsed() + Duration::from_millis(8 * patience).mul_f64(share);
            let is_writing = || run.join("checkpoints/next.partial").exists();
            until(&|| {
                if moment == Moment::AfterACheckpoint { start.elapsed() >= delay } else { is_writing() }
            })?;
        }
        let (manager, workers) = (titin.id(), descendants(titin.id()));
        match blow {
            Blow::All => [manager].iter().chain(&workers).for_each(|&id| send(Signal::KILL, id)),
            Blow::Worker if !workers.is_empty() => send(Signal::KILL, workers[victim % workers.len()]),
            Blow::Worker | Blow::Manager => send(Signal::KILL, manager),
            Blow::Gentle => send(Signal::TERM, manager),
        }
        Some((moment, blow))
    }
}
