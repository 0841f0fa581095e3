//! Choosing the checkpoint that a run goes on from, and taking its folder back to that.

use std::collections::HashMap;
use std::path::Path;

use titin_core::runtime::InstanceId;
use titin_core::runtime::checkpoint::{Part, cut_back};

use super::file::{self, Contents, FORMAT, Fault};
use super::fingerprint::{Fingerprint, Origin};
use super::store::{self, Store};
use crate::check::Graph;
use crate::diagnostic::Diagnostic;
use crate::run_folder::has_finished;

/// The changes that an error names before it counts the rest.
const MOST_NAMED: usize = 8;

/// Where a resumed run starts. The default is its very start.
#[derive(Default)]
pub(crate) struct Departure {
    number: Option<u64>,
    damaged: Vec<u64>,
    /// One for each member of the graph, or none.
    pub parts: Vec<Part>,
    /// See the manifest's field.
    pub finished: Vec<InstanceId>,
    /// For the user.
    pub notice: String,
    pub warnings: Vec<Diagnostic>,
}

fn listing(changes: &[String]) -> String {
    let more = changes.len().checked_sub(MOST_NAMED + 1).map(|more| format!("and {} more", more + 1));
    changes.iter().take(MOST_NAMED).cloned().chain(more).collect::<Vec<_>>().join("; ")
}

impl Departure {
    /// Finds the newest checkpoint that is whole and fits `graph`. It changes nothing in the folder.
    /// With `force`, any will do that has the same instances and conduits, and so will none.
    pub fn choose(folder: &Path, graph: &Graph, origin: Origin, force: bool) -> Result<Self, Diagnostic> {
        let (store, coupling, shown) = (Store::of(folder), graph.coupling, folder.display());
        let nodes: Vec<_> =
            graph.members.iter().map(|member| (&member.name, &member.declaration, &member.recipe)).collect();
        let now = Fingerprint::new(origin, &nodes, graph.hops());
        let numbers = store
            .numbers()
            .map_err(|error| Diagnostic::error(format!("cannot read the checkpoints of {shown}: {error}")))?;
        let (mut departure, mut why_not) = (Self::default(), "it has no checkpoint");
        for &number in numbers.iter().rev() {
            let Some(Contents { manifest, parts }) = departure.read(&store, number)? else { continue };
            let mut changes =
                manifest.fingerprint.changes(&now, coupling.script.as_deref().unwrap_or_default());
            changes.doubtful.extend(manifest.inputs.iter().filter_map(|input| input.change(&coupling.paths)));
            if !changes.fatal.is_empty() || !(force || changes.doubtful.is_empty()) {
                let advice = match changes.fatal.is_empty() {
                    true => {
                        "undo that, or go on all the same with `--force`; only `T` and other limits may change"
                    }
                    false => "undo that, or start a new run",
                };
                let all = listing(&[changes.doubtful, changes.fatal].concat());
                return Err(Diagnostic::error(format!("cannot resume {shown}: {all}")).advise(advice));
            } else if changes.extended.iter().any(|id| manifest.finished.binary_search(id).is_ok()) {
                why_not = "each checkpoint is past the end of the old `T`";
                continue;
            } else if !changes.doubtful.is_empty() {
                let all = listing(&changes.doubtful);
                departure.warnings.push(Diagnostic::warning(format!("the run was resumed although {all}")));
            }
            manifest.inputs.iter().for_each(|input| coupling.paths.note(input.place(&coupling.paths)));
            departure.adopt(&manifest.fingerprint, &now, parts, &manifest.finished).ok_or_else(|| {
                Diagnostic::error(format!(
                    "{} names conduits that it does not have",
                    store.path(number).display()
                ))
            })?;
            departure.number = Some(number);
            departure.notice = departure.announce(&store.path(number), !changes.extended.is_empty());
            return Ok(departure);
        }
        if !force && !numbers.is_empty() && departure.damaged.len() == numbers.len() {
            let faults: Vec<_> =
                departure.warnings.iter().map(|warning| warning.message().to_string()).collect();
            return Err(Diagnostic::error(format!("cannot resume {shown}: {}", listing(&faults)))
                .advise("put a whole checkpoint back, or start over with `--force`"));
        }
        if !force && numbers.is_empty() && has_finished(folder) {
            return Err(Diagnostic::error(format!(
                "the run in {shown} has finished, and took no checkpoint"
            ))
            .advise("start a new run, or replace this one with `--force`"));
        }
        departure.notice = format!("{shown} starts over, as {why_not}");
        Ok(departure)
    }

    fn read(&mut self, store: &Store, number: u64) -> Result<Option<Contents>, Diagnostic> {
        let path = store.path(number);
        let shown = path.display();
        match file::read(&path) {
            Ok(contents) => Ok(Some(contents)),
            Err(Fault::Damaged(how)) => {
                self.warnings.push(Diagnostic::warning(format!("{shown} is damaged: {how}")));
                self.damaged.push(number);
                Ok(None)
            }
            Err(Fault::Newer(format)) => Err(Diagnostic::error(format!(
                "{shown} has the format {format}, and this Titin reads {FORMAT}"
            ))
            .advise("resume it with the release that wrote it, or a later one")),
            Err(Fault::Unreadable(cause)) => Err(Diagnostic::error(format!("cannot read {shown}: {cause}"))
                .advise("to use the one before it, move it away")),
        }
    }

    /// Puts the parts in the order of `now`, which has the same instances and conduits as `old`.
    fn adopt(
        &mut self,
        old: &Fingerprint,
        now: &Fingerprint,
        parts: Vec<Part>,
        finished: &[InstanceId],
    ) -> Option<()> {
        let instances: HashMap<_, _> = now.instances.iter().map(|instance| &instance.name).zip(0..).collect();
        let conduits: HashMap<_, _> = now.conduits.iter().zip(0..).collect();
        let own = |id: InstanceId| Some(InstanceId(*instances.get(&old.instances.get(id.index())?.name)?));
        self.finished = finished.iter().map(|&id| own(id)).collect::<Option<_>>()?;
        self.parts = vec![Part::default(); now.instances.len()];
        for (id, mut part) in (0..).map(InstanceId).zip(parts) {
            part.renumber(|conduit| conduits.get(old.conduits.get(conduit as usize)?).copied())?;
            self.parts[own(id)?.index()] = part;
        }
        Some(())
    }

    fn announce(&self, path: &Path, is_extended: bool) -> String {
        let times = self.parts.iter().filter_map(|part| part.snapshot.time()).filter(|t| t.seconds() != 0.0);
        let latest = times.max_by(|a, b| a.seconds().total_cmp(&b.seconds()));
        let at = latest.map(|t| format!(", at t = {t}")).unwrap_or_default();
        let extension = if latest.is_some() { ", with a longer `T`" } else { ", with new limits" };
        format!("resuming from {}{at}{}", path.display(), if is_extended { extension } else { "" })
    }

    /// Its file, below the run folder.
    pub fn name(&self) -> Option<String> {
        self.number.map(store::name)
    }

    /// For each member, whether it had ended. It may be empty.
    pub fn ended(&self) -> Vec<bool> {
        self.parts.iter().map(|part| part.snapshot.has_ended()).collect()
    }

    /// Undoes what the run did after the checkpoint. It may be cut short, and done again.
    pub fn rewind(&mut self, folder: &Path, graph: &Graph) -> Result<(), Diagnostic> {
        let unable = |path: &Path, error| {
            Diagnostic::error(format!("cannot take {} back to the checkpoint: {error}", path.display()))
        };
        Store::of(folder).discard_after(self.number, &self.damaged).map_err(|error| unable(folder, error))?;
        let (start, mut changed) = (Part::default(), Vec::new());
        for (id, member) in
            (0..).map(InstanceId).zip(&graph.members).filter(|&(id, _)| graph.instance_spec(id).is_some())
        {
            let own = folder.join("instances").join(member.name.to_string());
            let snapshot = &self.parts.get(id.index()).unwrap_or(&start).snapshot;
            let files = cut_back(&own, snapshot).map_err(|error| unable(&own, error))?;
            changed.extend(files.iter().map(|file| file.display().to_string()));
        }
        if !changed.is_empty() {
            let message = format!(
                "these output files were rewritten or removed after the checkpoint, and stay so: {}",
                listing(&changed)
            );
            self.warnings.push(
                Diagnostic::warning(message).advise("that does no harm if the instance writes them anew"),
            );
        }
        Ok(())
    }
}
