//! Making a round's parts a checkpoint that survives a loss of power.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use titin_core::runtime::InstanceId;
use titin_core::runtime::control::files::walk;

use super::Charge;
use crate::checkpoint::Policy;
use crate::checkpoint::file::Manifest;
use crate::checkpoint::fingerprint::Fingerprint;
use crate::checkpoint::inputs::Inputs;
use crate::checkpoint::store::{self, Draft, Store};

pub(super) struct Archive<'a> {
    charge: &'a Charge,
    store: Store,
    inputs: Inputs,
    fingerprint: Option<Arc<Fingerprint>>,
    finished: BTreeSet<InstanceId>,
    /// The length and time that each file had when it was last synced.
    synced: HashMap<PathBuf, (u64, Option<SystemTime>)>,
}

impl<'a> Archive<'a> {
    pub fn new(charge: &'a Charge) -> Self {
        let (store, inputs) =
            (Store::of(&charge.folder), Inputs::new(Arc::clone(&charge.paths), &charge.folder));
        let finished = charge.finished.iter().copied().collect();
        Self { charge, store, inputs, fingerprint: None, finished, synced: HashMap::new() }
    }

    pub fn draft(&self) -> Draft {
        self.store.draft()
    }

    /// Gives the checkpoint's name and size.
    pub fn commit(&mut self, draft: Draft, finished: Vec<InstanceId>) -> io::Result<(String, u64)> {
        let Charge { origin, wiring, recipes, policy, .. } = self.charge;
        if self.fingerprint.is_none() {
            File::open(self.charge.folder.join("coupling.json"))?.sync_data()?;
        }
        let fingerprint = Arc::clone(self.fingerprint.get_or_insert_with(|| {
            let nodes = wiring.plan().lasting().iter().zip(recipes);
            let nodes: Vec<_> = nodes.map(|(node, recipe)| (&node.name, &node.declaration, recipe)).collect();
            Fingerprint::new(origin.clone(), &nodes, wiring.plan().lasting_conduits().iter()).into()
        }));
        self.finished.extend(finished);
        let manifest = Manifest {
            fingerprint,
            inputs: self.inputs.list(),
            finished: self.finished.iter().copied().collect(),
        };
        self.sync_outputs()?;
        let keep = policy.as_ref().map_or(Policy::default().keep, |policy| policy.keep);
        let (number, size) = self.store.commit(draft, &manifest, keep)?;
        Ok((store::name(number), size))
    }

    /// A running instance's own host has synced its files. This is for those that were sent here, and for
    /// what programs wrote on their way out.
    fn sync_outputs(&mut self) -> io::Result<()> {
        let outputs = self.charge.folder.join("instances");
        // Instances go on meanwhile, and may rename or remove files.
        let sync = |path: &PathBuf| match File::open(path).and_then(|file| file.sync_all()) {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) =>
            {
                Ok(())
            }
            result => result,
        };
        let files =
            std::iter::repeat_with(|| walk(&outputs, &|_| false, usize::MAX)).take(8).find_map(Result::ok);
        let mut folders = BTreeSet::new();
        for (file, about) in files.unwrap_or_default() {
            let now = (about.len(), about.modified().ok());
            match self.synced.insert(file.clone(), now) {
                Some(earlier) if earlier == now => continue,
                Some(_) => {}
                None => folders.extend(file.ancestors().skip(1).map(|folder| outputs.join(folder))),
            }
            sync(&outputs.join(file))?;
        }
        folders.iter().try_for_each(sync)
    }
}
