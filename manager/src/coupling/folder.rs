//! A folder of Zacros's input files as a coupling: one instance, named `kmc`.

use std::path::Path;

use super::{Code, Coupling, InstanceSpec, Paths, overrides};
use crate::diagnostic::Diagnostic;

/// The seed of a run for which the user gives none.
pub(crate) fn usual_seed(script: &Path) -> u64 {
    script.is_dir().then(|| titin_kmc::seed_of(script)).flatten().unwrap_or(1)
}

pub(crate) fn read(folder: &Path, overrides: &[(&str, &str)], seed: u64) -> Result<Coupling, Diagnostic> {
    let script = folder.display().to_string();
    if !folder.join(titin_kmc::FIRST_FILE).exists() {
        return Err(Diagnostic::error(format!("{script} is a folder with no {}", titin_kmc::FIRST_FILE))
            .advise("name a Lua script, or a folder of Zacros's input files"));
    }
    let mut kmc = InstanceSpec::new("kmc", Code::Named("kmc".into()), None);
    kmc.set("folder", ".").set("random_seed", seed as i64);
    let paths = Paths::new(folder.into(), Vec::new()).into();
    let mut coupling = Coupling {
        instances: vec![kmc],
        script: Some(script),
        seed: Some(seed),
        paths,
        ..Coupling::default()
    };
    overrides::apply(&mut coupling, overrides, &Default::default());
    Ok(coupling)
}
