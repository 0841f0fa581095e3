//! A Local Manager's job, from setting its instances up to reporting.

use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use titin_core::runtime::transport::PeerId;
use titin_core::runtime::{
    self, Command, Company, Ending, Event, Failure, InstanceId, Options, Peers, Plan, Prepared, Report,
    Wiring,
};
use titin_core::{Catalog, Error, ErrorKind, SimTime, Value};
use tokio::sync::mpsc::UnboundedReceiver;

use super::POLL;
use super::uplink::Uplink;
use crate::coupling::paths::Paths;
use crate::distributed::protocol::{self, Job, MANAGER_LOG, ToManager};
use crate::distributed::staging::{self, Inputs};
use crate::launch::host;

pub(super) struct Worker<'a> {
    pub uplink: &'a Uplink,
    pub peers: &'a Arc<Peers>,
    pub catalog: &'a Catalog,
    pub manager: PeerId,
}

impl Worker<'_> {
    pub fn work(
        &self,
        job: Job,
        parts: mpsc::Receiver<Value>,
        commands: UnboundedReceiver<Command>,
    ) -> Result<(), String> {
        let wiring = Arc::new(Wiring::from(protocol::decode::<Plan>(&job.plan)?));
        let heading = protocol::log_heading(self.manager);
        let sees_run_folder = std::fs::read_to_string(job.run_folder.join(MANAGER_LOG))
            .is_ok_and(|log| log.starts_with(&heading));
        let shares_files = sees_run_folder && std::env::set_current_dir(&job.working_folder).is_ok();
        let scratch = || tempfile::Builder::new().prefix("titin-").tempdir();
        let scratch = match shares_files {
            true => None,
            false => Some(scratch().map_err(|error| {
                format!("it cannot make a folder for its files: {error}; set TMPDIR there")
            })?),
        };
        let root = scratch.as_ref().map_or(&*job.run_folder, |scratch| scratch.path());
        let outputs = root.join("instances");
        let inputs =
            Inputs::new(root.join("inputs").join(job.seat.to_string()), shares_files, self.fetcher(parts));
        let paths = Arc::new(Paths {
            locate: Some(Arc::new(move |path: &Path| inputs.locate(path))),
            ..job.paths.clone()
        });

        let submodels = match self.prepare(&job, &wiring, &paths) {
            Ok(submodels) => submodels,
            Err(failure) => {
                self.uplink.tell(ToManager::Report(Report::unstarted(Ending::Failed(failure))));
                return Ok(());
            }
        };
        let (uplink, mut last_progress) = (self.uplink.clone(), None);
        let observer = move |event| match event {
            Event::Progress(progress) if last_progress.replace(progress) == Some(progress) => {}
            event => uplink.tell(ToManager::Event(event)),
        };
        let options = Options {
            seed: job.seed,
            threads: job.threads.unwrap_or_else(host::cores),
            pin: job.pin,
            folder: Some(outputs.clone()),
            logs: Some(Arc::new(self.uplink.clone())),
            interrupt: Arc::clone(&self.uplink.state.stop),
            observer: Box::new(observer),
            company: Some((
                Company { peers: Arc::clone(self.peers), seat: job.seat, roster: job.roster },
                commands,
            )),
        };
        let report = actix_rt::System::new().block_on(runtime::run(wiring, submodels, options));

        // Once this has reported, the run no longer depends on it.
        let mut is_settled = false;
        while !is_settled {
            is_settled = self.uplink.state.stop.load(SeqCst) || self.peers.flush(POLL);
            for event in self.peers.events() {
                is_settled |= matches!(event, Event::LinkLost { .. });
                self.uplink.tell(ToManager::Event(event));
            }
        }
        if !shares_files && outputs.exists() {
            staging::send_home(&outputs, &|part| self.uplink.tell_in_bulk(part))
                .map_err(|error| format!("it cannot send its files home: {error}"))?;
        }
        drop(scratch);
        self.uplink.tell(ToManager::Report(report));
        Ok(())
    }

    fn fetcher(&self, parts: mpsc::Receiver<Value>) -> staging::Fetch {
        let (uplink, parts) = (self.uplink.clone(), Mutex::new(parts));
        Box::new(move |path, offset| {
            uplink.tell(ToManager::Fetch { path: path.into(), offset });
            match uplink.await_reply(&parts.lock().unwrap_or_else(PoisonError::into_inner)) {
                Ok(Value::Bytes(bytes)) => Some(bytes),
                _ => None,
            }
        })
    }

    /// Sets this seat's instances up again. The check has passed, so a mistake here is this host's.
    fn prepare(&self, job: &Job, wiring: &Wiring, paths: &Arc<Paths>) -> Result<Vec<Prepared>, Failure> {
        let own = (0..).map(InstanceId).zip(wiring.instances()).filter(|(_, node)| node.seat == job.seat);
        let prepare = |((instance, node), &recipe): ((InstanceId, &runtime::InstancePlan), &usize)| {
            let recipe = &job.recipes[recipe];
            let model = recipe
                .code
                .model(paths, self.catalog, node.filter_for.is_some())
                .map_err(|unknown| unknown.message().to_string());
            let prepared = model.and_then(|model| {
                let model = model.ok_or("it has no code")?;
                let (declaration, submodel) =
                    runtime::prepare(&model, &recipe.settings, &|path| paths.to_open(path));
                submodel.ok_or_else(|| {
                    declaration
                        .problems
                        .into_iter()
                        .map(|problem| problem.message)
                        .collect::<Vec<_>>()
                        .join("; ")
                })
            });
            prepared.map_err(|cause| {
                let message = format!("it cannot be set up on {}: {cause}", host::name());
                Failure {
                    instance,
                    t: SimTime::default(),
                    error: Error::of_kind(ErrorKind::Error, message, None),
                    cycle: Vec::new(),
                }
            })
        };
        own.zip(&job.recipe_of).map(prepare).collect()
    }
}
