//! A Local Manager that is no program: it registers, starts its programs, runs its job, and reports.

mod steward;
mod worker;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use tempfile::TempDir;
use titin_core::Catalog;
use titin_core::runtime::Prepared;
use titin_core::runtime::control::files::Inputs;
use titin_core::runtime::control::protocol::{self, ToManager, Welcome};
use titin_core::runtime::control::{Folders, Member, Ticket, Uplink};
use titin_core::runtime::transport::Listen;

use super::{MANAGER_LOG, Programs, log_heading};
use steward::{Premises, Steward};

/// Where a Local Manager's submodels come from.
pub(crate) enum Supply {
    /// It sets them up itself.
    Catalog(Catalog),
    /// It runs in the process that has checked them.
    Prepared(Vec<Prepared>),
}

/// Takes part in a run until it ends, however it ends. `interrupt` is set by a signal.
pub(crate) fn join(
    ticket: &Ticket,
    seat: Option<String>,
    interface: Option<String>,
    supply: Supply,
    interrupt: Option<Arc<AtomicBool>>,
) -> Result<(), String> {
    let mut steward = Steward::default();
    let mut member = Member::register(ticket, seat, steward.alarm())?;
    let uplink = member.uplink().clone();
    interrupt.iter().for_each(|interrupt| watch_for_signal(Arc::clone(interrupt), uplink.clone()));
    // A job that is cancelled as it starts may have no Simulation Manager left to dismiss it.
    let is_interrupted = || interrupt.as_ref().is_some_and(|interrupt| interrupt.load(SeqCst));
    let Some(welcome) = member.await_welcome(&mut || !is_interrupted())? else {
        return if is_interrupted() { Ok(()) } else { member.await_exit() };
    };

    let (mut scratch, mut _hold) = (None, None);
    let take_part = || {
        scratch = scratch_folder(ticket, &welcome)?;
        let root = scratch.as_ref().map_or(&*welcome.run_folder, TempDir::path);
        let folders = Folders {
            outputs: root.join("instances"),
            inputs: root.join("inputs"),
            are_shared: scratch.is_none(),
        };
        _hold = folders.hold();
        let asking = uplink.clone();
        let inputs = Inputs::new(folders.clone(), &welcome.paths, move |request| asking.ask(request));
        let premises = Premises {
            ticket: ticket.clone(),
            interface: interface.clone(),
            root: root.into(),
            folders: folders.clone(),
            inputs: Arc::clone(&inputs),
            uplink: uplink.clone(),
        };
        let programs: Programs = protocol::decode(&welcome.programs)?;
        for name in &welcome.begun {
            let is_program = programs.launches.iter().any(|launch| launch.name == *name);
            let outputs = if is_program { premises.outputs_of_programs() } else { folders.outputs.clone() };
            inputs.stage_outputs(&welcome.run_folder.join("instances").join(name), &outputs.join(name))?;
        }
        steward.start(programs, premises);
        member.listen(interface.map_or(welcome.listen, Listen::Interface), welcome.shared_memory)?;
        let Some(job) = member.await_job(&mut || true)? else { return Ok(()) };
        worker::work(&mut member, job, supply, &Arc::new(inputs.behind(welcome.paths)), &folders)
    };
    take_part().unwrap_or_else(|cause| uplink.tell(ToManager::Trouble(cause)));
    let end = member.await_exit();
    drop((steward, scratch));
    end
}

/// A temporary folder, unless this host shares the Simulation Manager's files.
fn scratch_folder(ticket: &Ticket, welcome: &Welcome) -> Result<Option<TempDir>, String> {
    let log = std::fs::read_to_string(welcome.run_folder.join(MANAGER_LOG));
    let enter = |folder: &Path| {
        std::env::current_dir().is_ok_and(|own| own == folder) || std::env::set_current_dir(folder).is_ok()
    };
    if log.is_ok_and(|log| log.starts_with(&log_heading(ticket.manager)))
        && enter(&welcome.paths.working_folder)
    {
        return Ok(None);
    }
    let folder = tempfile::Builder::new().prefix("titin-").tempdir();
    folder
        .map(Some)
        .map_err(|error| format!("it cannot make a folder for its files: {error}; set TMPDIR there"))
}

/// A signal to this process alone is the Simulation Manager's to act on.
fn watch_for_signal(interrupt: Arc<AtomicBool>, uplink: Uplink) {
    std::thread::spawn(move || {
        while !interrupt.load(SeqCst) {
            std::thread::sleep(Duration::from_millis(250));
        }
        uplink.tell(ToManager::Signalled);
        // The order to exit normally comes long before this, even after a last checkpoint.
        std::thread::sleep(Duration::from_secs(30));
        uplink.lose("it did not answer after this process was interrupted".into());
    });
}
