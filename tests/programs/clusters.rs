//! Programs on other hosts, over ssh and under Slurm. They need root, for namespaces.

use serde_json::json;

use crate::bed::{Bed, N1, N2};
use crate::failures::assert_blamed;
use crate::witness::{assert_unchanged, awkward, plain};

const AWKWARD: &str = "titin run Zo*/model.lua --out run";
const NO_PROGRAM: &str = "! pgrep -x \"the wit.*|sleep\"";

#[test]
fn a_host_that_shares_no_files_gets_the_program_its_words_and_its_files() {
    for (mpi, keys, ranks) in [(None, "", 1), (Some("openmpi"), "ranks = 2, mpirun = 'mpirun.openmpi',", 2)] {
        let bed = Bed::new(awkward(mpi, keys)).with_sshd().unshared();
        let told = assert_unchanged(&bed.run(&format!("{AWKWARD} --set w.on=n2")), ranks);
        assert_eq!(told["host"], json!(vec!["n2"; ranks]));
        bed.until_clean();
    }
}

#[test]
fn a_crash_on_another_host_brings_its_log_and_its_files_home() {
    let bed = Bed::new(awkward(None, "")).with_sshd().unshared();
    let run = bed.run(&format!("{AWKWARD} --set w.on=n2 --set 'w.act=fork speak segfault'"));
    assert_blamed(&run, &["SIGSEGV", "│ the last words"]);
    assert_eq!(run.file("instances/w/l'été 0/\"out\".txt"), "written");
    bed.until_clean();

    bed.ok(N1, r#"echo 'instance("w", { command = "absent", on = "n2" })' >absent.lua"#);
    assert_blamed(&bed.run("titin run absent.lua --out run --overwrite"), &["on the PATH of n2"]);
}

#[test]
fn a_submitted_job_gives_a_program_its_words_and_its_own_cores() {
    let bed = Bed::new(awkward(None, "threads = 2,")).with_slurm();
    let submit = bed.run("titin submit Zo*/model.lua --out run --nodes 2 --cores 2");
    bed.until(N1, "[ -z \"$(squeue --noheader)\" ]");
    let told = assert_unchanged(&submit, 1);
    assert_eq!(json!([told["omp"], told["cores"]]), json!([["2"], ["2"]]));

    let told =
        assert_unchanged(&bed.run(&format!("salloc -N1 -n2 {AWKWARD} --overwrite --set w.threads=1")), 1);
    assert_eq!(json!([told["omp"], told["cores"]]), json!([["1"], ["1"]]));
    let refused = bed.run(&format!("salloc -N1 -n2 {AWKWARD} --overwrite --set w.threads=3"));
    refused.expect(2, &["3", "granted 2"]);
}

/// Runs on one node, and then on more ranks than one node has cores, and then crashes on the other node.
fn assert_ranks_spread(mpirun: &str) {
    let keys = format!("ranks = param('ranks', 3), mpirun = {mpirun},");
    let bed = Bed::new(awkward(Some("openmpi"), &keys)).with_slurm();
    // The two hosts share /tmp, in which PMIx would give both the same folder.
    let salloc = "SLURM_PMIX_TMPDIR=/run/tmp salloc -N2 -n4";
    let run = |flags| bed.run(&format!("{salloc} {AWKWARD} --overwrite {flags}"));
    let told = assert_unchanged(&run("--set ranks=2"), 2);
    assert_eq!(told["host"][0], told["host"][1]);

    let told = assert_unchanged(&run(""), 3);
    let mut hosts = told["host"].as_array().unwrap().clone();
    hosts.dedup();
    assert_eq!(hosts.len(), 2, "{told}");

    let aborted = run("--set 'w.act=fork speak abort'");
    assert_blamed(&aborted, &["the last lines of its log"]);
    assert!(aborted.file("logs/w.log").contains("the last words"));
    [N1, N2].into_iter().for_each(|host| bed.until(host, NO_PROGRAM));
}

#[test]
fn open_mpis_mpirun_spreads_ranks_over_the_nodes() {
    assert_ranks_spread("'mpirun.openmpi'");
}

/// The ranks make no calls of MPI, since `MPI_Finalize` of MPICH 4.0 often hangs over TCP.
#[test]
fn mpichs_mpirun_spreads_ranks_over_the_nodes() {
    let bed = Bed::new(awkward(None, "ranks = 3, mpirun = 'mpirun.mpich',")).with_slurm();
    let run = bed.run(&format!("salloc -N2 -n4 {AWKWARD}"));
    assert_unchanged(&run, 1);
    let log = run.file("logs/w.log");
    assert!(["0 is on n1", "1 is on n1", "2 is on n2"].iter().all(|line| log.contains(line)), "{log}");
}

#[test]
fn srun_spreads_ranks_over_the_nodes() {
    assert_ranks_spread("{ 'srun', '--mpi=pmix' }");
}

#[test]
fn a_run_that_mpirun_started_can_start_ranks_of_its_own() {
    let bed = Bed::new(plain(Some("openmpi"), ""));
    let told = &bed.run("mpirun.openmpi -n 2 titin run model.lua --out run").results()["w"];
    assert_eq!(told["received"], json!(["7 at 2", "0 at 2"]));
}
