//! A Local Manager's job, from setting its instances up to reporting.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use titin_core::runtime::control::protocol::{self, Job, ToManager};
use titin_core::runtime::control::{Folders, Member, Paths, files};
use titin_core::runtime::{
    self, Crew, Ending, Failure, InstanceId, InstancePlan, Plan, Prepared, Report, Wiring,
};
use titin_core::{Catalog, Error, ErrorKind, SimTime};

use super::Supply;
use crate::distributed::Work;
use crate::launch::host;

pub(super) fn work(
    member: &mut Member,
    mut job: Job,
    supply: Supply,
    paths: &Arc<Paths>,
    folders: &Folders,
) -> Result<(), String> {
    let uplink = member.uplink().clone();
    let wiring = Arc::new(Wiring::from(protocol::decode::<Plan>(&job.plan)?));
    let submodels = match supply {
        Supply::Prepared(submodels) => Ok(submodels),
        Supply::Catalog(catalog) => {
            prepare(&protocol::decode(&job.work)?, job.seat, &wiring, paths, &catalog)
        }
    };
    let report = match submodels {
        Ok(submodels) => {
            let options = member.options(&mut job, folders, paths)?;
            actix_rt::System::new().block_on(runtime::run(wiring, submodels, options))
        }
        Err(failure) => Report::unstarted(Ending::Failed(failure)),
    };
    member.settle();
    if !folders.are_shared {
        let send = |entry: std::io::Result<std::fs::DirEntry>| {
            files::send_home(&folders.outputs, entry?.file_name().as_ref(), &|part| uplink.tell_in_bulk(part))
        };
        (std::fs::read_dir(&folders.outputs).into_iter().flatten().try_for_each(send))
            .map_err(|error| format!("it cannot send its files home: {error}"))?;
    }
    uplink.tell(ToManager::Report(report));
    Ok(())
}

/// Sets a seat's instances up again. The check has passed, so a mistake here is this host's.
fn prepare(
    work: &Work,
    seat: usize,
    wiring: &Wiring,
    paths: &Arc<Paths>,
    catalog: &Catalog,
) -> Result<Vec<Prepared>, Failure> {
    let own = (0..).map(InstanceId).zip(wiring.instances()).filter(|(_, node)| node.seat == seat);
    // A leader is set up once, for itself and for all of its workers here.
    let mut crews = HashMap::<InstanceId, Option<Box<Crew>>>::new();
    let prepare = |((instance, node), &recipe): ((InstanceId, &InstancePlan), &usize)| {
        let recipe = &work.recipes[recipe];
        let model = recipe.code.model(paths, catalog, node.filter_for.is_some());
        let prepared = model.map_err(|unknown| unknown.message().to_string()).and_then(|model| {
            let model = model.ok_or("it has no code")?;
            let set_up = |id| {
                let cores = wiring.node(id).declaration.cores;
                let (own, submodel) =
                    runtime::prepare_on(cores, &model, &recipe.settings, &|path| paths.to_open(path));
                let problems = own.problems.into_iter().map(|problem| problem.message);
                Ok::<_, String>((submodel.ok_or_else(|| problems.collect::<Vec<_>>().join("; "))?, own.crew))
            };
            let Some((leader, number)) = node.worker_for.zip(node.name.index()) else {
                let (submodel, crew) = set_up(instance)?;
                crews.extend(crew.map(|crew| (instance, Some(crew))));
                return Ok(submodel);
            };
            let crew = match crews.entry(leader) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(room) => room.insert(set_up(leader)?.1),
            };
            crew.as_ref()
                .and_then(|crew| crew.worker(number - 1))
                .ok_or_else(|| "its leader has fewer workers there".into())
        });
        prepared.map_err(|cause| {
            let message = format!("it cannot be set up on {}: {cause}", host::name());
            let error = Error::of_kind(ErrorKind::Error, message, None);
            Failure { instance, t: SimTime::default(), error, cycle: Vec::new() }
        })
    };
    own.zip(&work.recipe_of).map(prepare).collect()
}
