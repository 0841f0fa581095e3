//! A run that is one evaluation of another, and so should cost little more than its instances do.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Instant;

use titin_core::Catalog;
use titin_core::runtime::{Nested, Wiring};
use titin_evaluate::Watch;

use super::Run;
use crate::check::{Parts, check};
use crate::coupling::Coupling;
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::outcome::Outcome;

thread_local! {
    static RUNTIME: std::io::Result<tokio::runtime::Runtime> =
        tokio::runtime::Builder::new_current_thread().enable_all().build();
}

/// Call it on a thread that runs no actors. It empties `folder` first.
pub(crate) fn run(
    coupling: Coupling,
    catalog: &Catalog,
    folder: &Path,
    watch: &Watch,
) -> Result<Outcome, Mistakes> {
    let _ = std::fs::remove_dir_all(folder);
    if coupling.cores > 1 || coupling.has_programs() {
        let (halted, cores) = (Arc::<AtomicBool>::default(), coupling.cores);
        // One with programs makes a folder of its own, and writes no report there.
        let out = (!coupling.has_programs()).then_some(folder);
        let run =
            Run::new(coupling).catalog(catalog.clone()).threads(cores).interrupt_on(Arc::clone(&halted));
        watch.on_halt(move || halted.store(true, SeqCst));
        return out.into_iter().fold(run, Run::out).wait();
    }
    let (start, seed) = (Instant::now(), coupling.seed.unwrap_or(1));
    let (graph, warnings) = check(&coupling, catalog)?;
    let mut parts = graph.into_parts(&[]);
    parts.add_workers(&[]);
    let Parts { plan, submodels, origins, .. } = parts;
    let whole = RUNTIME.with(|runtime| {
        let runtime =
            runtime.as_ref().map_err(|error| Diagnostic::error(format!("cannot start a run: {error}")))?;
        Ok::<_, Diagnostic>(runtime.block_on(async {
            let nested = Nested::new(Arc::new(Wiring::from(plan)), submodels, seed, folder.into());
            let brake = nested.brake();
            watch.on_halt(move || brake.pull());
            nested.run().await
        }))
    })?;
    Ok(Outcome::new(whole, &origins, &warnings, seed, start.elapsed()))
}
