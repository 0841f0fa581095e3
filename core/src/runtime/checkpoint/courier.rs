//! The thread that makes an instance's output files safe and encodes its part, so that no instance waits
//! for a disk or a network.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::outputs::files_in;
use super::{News, Part};
use crate::runtime::InstanceId;
use crate::runtime::control::protocol::{self, ToManager};
use crate::runtime::control::{Uplink, files};

pub(super) struct Errand {
    pub round: u32,
    pub instance: InstanceId,
    /// That of its folder.
    pub name: Option<String>,
    pub part: Part,
}

pub(super) struct Courier {
    /// Each instance's folder is in this one.
    pub outputs: Option<PathBuf>,
    /// Present if the run folder is on another host.
    pub home: Option<Uplink>,
    /// The length and time that each file had when it was last made safe.
    pub safe: HashMap<PathBuf, (u64, Option<SystemTime>)>,
}

impl Courier {
    pub fn run(&mut self, Errand { round, instance, name, part }: Errand) -> News {
        let secured = match (self.outputs.clone(), name) {
            (Some(outputs), Some(name)) => self.secure(&outputs, name.as_ref()),
            _ => Ok(()),
        };
        let bytes = secured.map_err(|error| format!("its files cannot be made safe: {error}"));
        match bytes.and_then(|()| protocol::encode(&part)) {
            Ok(bytes) => News::Part { round, instance, has_ended: part.snapshot.has_ended(), bytes },
            Err(cause) => News::Unable { round, instance, cause },
        }
    }

    fn secure(&mut self, outputs: &Path, folder: &Path) -> io::Result<()> {
        // The instance goes on meanwhile, and may rename a file between the listing and its turn.
        let mut tries = std::iter::repeat_with(|| self.try_to_secure(outputs, folder)).take(8);
        let is_settled = |result: &io::Result<()>| {
            !result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
        };
        tries.find(is_settled).unwrap_or_else(|| Err(io::Error::other("they keep vanishing")))
    }

    fn try_to_secure(&mut self, outputs: &Path, folder: &Path) -> io::Result<()> {
        let (files, mut has_changed) = (files_in(&outputs.join(folder))?, false);
        for (file, about) in &files {
            let (path, now) = (folder.join(file), (about.len(), about.modified().ok()));
            if self.safe.get(&path) != Some(&now) {
                match &self.home {
                    Some(home) => files::send_file(outputs, &path, &|part| home.tell_in_bulk(part))?,
                    None => File::open(outputs.join(&path))?.sync_data()?,
                }
                self.safe.insert(path, now);
                has_changed = true;
            }
        }
        match &self.home {
            _ if !has_changed => Ok(()),
            Some(home) => {
                let files = files.into_iter().map(|(file, _)| file).collect();
                home.tell_in_bulk(ToManager::Prune { folder: folder.into(), files });
                Ok(())
            }
            None => [&outputs.join(folder), outputs]
                .into_iter()
                .try_for_each(|folder| File::open(folder)?.sync_all()),
        }
    }
}
