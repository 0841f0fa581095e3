//! A run from its check to its result.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use titin_core::runtime::checkpoint::{Arrangement, Resumption};
use titin_core::runtime::{self, Command, Ending, Event, InstanceId, LogFiles, LogSink, Options, Wiring};
use titin_core::{Error, ErrorKind};

use super::{Listener, News, Out, Run};
use crate::check::{Graph, Parts, check};
use crate::checkpoint::{self, Charge, Coordinator, Departure, Mail, Origin, Post};
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::distributed::{self, Assignment};
use crate::launch::{self, Layout};
use crate::outcome::{self, Outcome};
use crate::placement::Placed;
use crate::report::{self, profile::Profile};
use crate::run_folder::RunFolder;
use crate::status::Board;
use crate::topology::json::{self, Launch};

pub(super) async fn execute(run: Run) -> Result<Outcome, Mistakes> {
    let Run {
        mut coupling,
        catalog,
        seed,
        threads,
        request,
        out,
        overwrite,
        interval,
        force,
        mut flags,
        listener,
    } = run;
    let listener = Mutex::new(listener);
    let listener: Listener = Arc::new(move |news| listener.lock().map_or((), |mut listener| listener(news)));
    let start = Instant::now();
    if interval.is_some() {
        coupling.checkpoints.get_or_insert_default().every = interval;
    }
    // The script's own mistakes are told first.
    let layout = launch::survey(request.as_ref(), &coupling);
    coupling.cores = launch::cores(layout.as_ref().ok().and_then(Option::as_ref), threads);
    let (graph, mut warnings) = check(&coupling, &catalog.unwrap_or_else(crate::catalog))?;
    let origin = Origin::new(&coupling, seed);
    let (mut reopened, mut departure) = (None, Departure::default());
    if let Some(Out::Resumed(path)) = &out {
        reopened = Some(RunFolder::reopen(path)?);
        departure = Departure::choose(path, &graph, origin.clone(), force)?;
    }
    let ended = departure.ended();
    let (layout, request) = (layout?, request.unwrap_or_default());
    let seating =
        layout.as_ref().map(|layout| distributed::seat(&graph, &layout.seats, &request.by_hand, &ended));
    let mut seating = seating.transpose()?.unwrap_or_default();
    if layout.is_none() {
        seating.workers = graph.workers().iter().map(Placed::from).collect();
    }
    let placed = std::mem::take(&mut seating.placed);
    let obstacle = obstacle(&graph, out.is_some());
    let mut checkpoints = checkpoint::arrange(&graph)?;
    if let Some(obstacle) = obstacle.filter(|_| checkpoints.are_expected) {
        warnings.push(Diagnostic::warning(format!("{obstacle} keeps no checkpoints")));
        checkpoints = Arrangement::default();
    }
    checkpoints.are_possible = obstacle.is_none();
    // Programs need somewhere to work.
    let scratch = (out.is_none() && layout.is_some()).then(tempfile::tempdir).transpose();
    let scratch =
        scratch.map_err(|error| Diagnostic::error(format!("cannot make a temporary folder: {error}")))?;
    let out = out.or_else(|| scratch.as_ref().map(|scratch| Out::Named(scratch.path().into())));
    if let Some(folder) = &reopened {
        folder.forget_ending()?;
        departure.rewind(&folder.path, &graph)?;
        warnings.append(&mut departure.warnings);
    }
    warnings.iter().for_each(|warning| listener(News::Warning(warning)));
    reopened.iter().for_each(|_| listener(News::Notice(&departure.notice)));
    let folder = reopened.map(Ok).or_else(|| Some(claim(out?, overwrite))).transpose()?;
    if let Some(folder) = &folder {
        let (places, checkpoint_every) =
            (places(&graph, layout.as_ref(), &placed), interval.map(|every| every.as_secs_f64()));
        let launch = Launch { seed, threads, checkpoint_every, places };
        folder.write("coupling.json", |file| json::write(&graph, Some(&launch), file))?;
        crate::replay::manifest::write_all(&graph, folder)?;
        listener(News::Started(&folder.path));
    }
    let (mut declared, mut parts) = (crate::predict::declared(&graph), graph.into_parts(&placed));
    parts.add_workers(&seating.workers);
    let Parts { plan, submodels, recipes, origins } = parts;
    declared.resize(plan.instances.len(), Default::default());
    let (wiring, paths, policy) =
        (Arc::new(Wiring::from(plan)), Arc::clone(&coupling.paths), coupling.checkpoints.take());
    drop(coupling);
    let (board, listener) = Board::new(folder.as_ref().map(|folder| &*folder.path), &wiring, start, listener);
    let logs =
        folder.as_ref().map(|folder| Arc::new(LogFiles::new(folder.path.join("logs"), Arc::clone(&wiring))));
    let charge = folder.as_ref().filter(|_| obstacle.is_none()).map(|folder| Charge {
        folder: folder.path.clone(),
        policy,
        origin,
        wiring: Arc::clone(&wiring),
        recipes: recipes.clone(),
        paths: Arc::clone(&paths),
        finished: std::mem::take(&mut departure.finished),
        resumed_from: departure.name(),
        flags: flags.clone(),
        listener: Arc::clone(&listener),
    });
    let coordinator = charge.map(Coordinator::start).transpose()?;
    let post = coordinator.as_ref().map(|coordinator| coordinator.post.clone()).unwrap_or_default();
    if coordinator.is_none() {
        flags.stop = Arc::clone(&flags.interrupt);
    }

    // The Local Managers are dismissed only after the result is written, since a launcher such
    // as `mpirun` may end this process as soon as one of them exits.
    let (mut ending, reports, local_managers, _dismissal) = match (layout, &folder, &logs) {
        (Some(mut layout), Some(folder), Some(logs)) => {
            distributed::keep_within(&mut layout, &wiring, submodels, request.interface);
            let assignment = Assignment {
                wiring: Arc::clone(&wiring),
                recipes,
                paths,
                run_folder: folder.path.clone(),
                logs: Arc::clone(logs),
                seed,
                threads,
                shared_memory: !request.tcp,
                checkpoints,
                parts: departure.parts,
                post,
                flags: flags.clone(),
                listener: Arc::clone(&listener),
            };
            let end = distributed::simulate(assignment, layout, seating).await?;
            warnings.extend(end.warnings);
            (end.ending, end.reports, end.local_managers, Some(end.dismissal))
        }
        _ => {
            let (sender, commands) = tokio::sync::mpsc::unbounded_channel();
            let orders = Box::new(move |order| drop(sender.send(Command::Checkpoint(order))));
            post.send(Mail::Started { seats: 1, orders });
            let options = Options {
                seed,
                threads: threads.unwrap_or_else(launch::host::cores),
                pin: false,
                folder: folder.as_ref().map(|folder| folder.path.join("instances")),
                logs: logs.clone().map(|logs| logs as Arc<dyn LogSink>),
                interrupt: Arc::clone(&flags.stop),
                observer: observer(Arc::clone(&wiring), Arc::clone(&listener), post),
                company: None,
                commands: Some(commands),
                checkpoints,
                resumption: Resumption::of_seats(wiring.plan(), departure.parts, 1).remove(0),
                home: None,
            };
            let report = runtime::run(Arc::clone(&wiring), submodels, options).await;
            (report.ending.clone(), vec![report], Vec::new(), None)
        }
    };
    let mut account = coordinator.map(Coordinator::finish).unwrap_or_default();
    warnings.append(&mut account.warnings);
    match account.failure {
        Some(cause) if matches!(ending, Ending::Interrupted) && !flags.interrupt.load(SeqCst) => {
            let (error, (t, cycle)) =
                (Error::of_kind(ErrorKind::Checkpoint, cause, None), Default::default());
            ending = Ending::Failed(runtime::Failure { instance: InstanceId(0), t, error, cycle });
        }
        cause => warnings
            .extend(cause.map(Diagnostic::warning).inspect(|warning| listener(News::Warning(warning)))),
    }
    let ending = crate::replay::attribute(ending, &wiring);
    let tell = |warning: &_| listener(News::Warning(&outcome::warning(&wiring, warning)));
    let mut whole = runtime::Outcome::new(&wiring, ending, reports, logs.as_deref(), tell);
    let kept = folder.as_ref().filter(|_| scratch.is_none());
    let profile = kept.map(|folder| (folder, Profile::take(&mut whole, &wiring, &declared, start)));
    drop(board);
    let mut outcome = Outcome::new(whole, &origins, &warnings, seed, start.elapsed());
    (outcome.local_managers, outcome.checkpoints) = (local_managers, account.summary);
    let write_result = |folder: &RunFolder| {
        let cause = outcome.failure().map(|failure| format!("the run had failed: {}", failure.message));
        folder
            .write("result.json", |file| outcome.write_json(file))
            .map_err(|error| error.advise(cause.unwrap_or_default()))
    };
    match profile {
        Some((folder, profile)) => report::conclude(&folder.path, &profile, || write_result(folder))?
            .iter()
            .for_each(|warning| listener(News::Warning(warning))),
        None => folder.iter().try_for_each(write_result)?,
    }
    Ok(outcome)
}

/// The kind of run that this is, if it is one that cannot be resumed.
fn obstacle(graph: &Graph, has_folder: bool) -> Option<&'static str> {
    let is_taped = !graph.coupling.recorded.is_empty() || graph.coupling.replay.is_some();
    (!has_folder).then_some("a run without a folder").or(is_taped.then_some("a run that records messages"))
}

fn observer(wiring: Arc<Wiring>, listener: Listener, post: Post) -> Box<dyn FnMut(Event) + Send> {
    Box::new(move |event| match event {
        Event::Progress(progress) => listener(News::Progress(progress)),
        Event::Activity(activity) => listener(News::Activity(&activity)),
        Event::Warning(warning) => listener(News::Warning(&outcome::warning(&wiring, &warning))),
        Event::Checkpoint(news) => post.send(Mail::News(0, news)),
        _ => {}
    })
}

/// The instances of each seat, by name.
fn places(graph: &Graph, layout: Option<&Layout>, placed: &[Placed]) -> BTreeMap<String, Vec<String>> {
    let mut places = BTreeMap::<String, Vec<String>>::new();
    let instances =
        (0..).map(InstanceId).zip(&graph.members).filter(|&(id, _)| graph.instance_spec(id).is_some());
    for (id, member) in instances {
        let seat = layout
            .zip(placed.get(id.index()))
            .map_or("local", |(layout, placed)| &layout.seats[placed.seat].name);
        places.entry(seat.into()).or_default().push(member.name.to_string());
    }
    places
}

fn claim(out: Out, overwrite: bool) -> Result<RunFolder, Diagnostic> {
    let path = match out {
        Out::Named(path) | Out::Resumed(path) => path,
        Out::Fresh(name) => RunFolder::fresh("runs".as_ref(), &name).map_err(|error| {
            Diagnostic::error(format!("cannot make a folder in runs/: {error}"))
                .advise("name one with `--out`")
        })?,
    };
    RunFolder::claim(&path, overwrite)
}
