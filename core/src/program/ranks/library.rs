//! Noticing a launcher of one MPI with the library of another. Each rank would then take itself for the only one.

/// Each MPI's name, a variable that only its launcher sets, and a library that only its programs load.
const KINDS: [(&str, &str, &str); 2] =
    [("Open MPI", "OMPI_COMM_WORLD_RANK", "/libopen-pal."), ("MPICH", "MPI_LOCALRANKID", "/libmpich.")];

/// It is no error, since an MPI can be built to suit another's launcher.
pub(in crate::program) fn mismatch() -> Option<String> {
    let (launcher, _, own) = KINDS.iter().find(|(_, variable, _)| std::env::var_os(variable).is_some())?;
    let maps = std::fs::read("/proc/self/maps").ok()?;
    let maps = String::from_utf8_lossy(&maps);
    let (library, ..) = KINDS.iter().find(|(.., file)| maps.contains(file) && !maps.contains(own))?;
    Some(format!(
        "the program uses {library}, but {launcher} has started its ranks, so they may not find each other; \
         name {library}'s launcher in `mpirun`"
    ))
}
