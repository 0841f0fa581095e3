//! Checkpoints on other hosts, under Slurm and on a disk that fills.

use super::bed::{Bed, N1};
use super::documented;
use crate::harness::{Finished, Project};

const WALK: &str = include_str!("../checkpoints/walk.lua");
const RESUMING: &str = "resuming from run/checkpoints/";

fn project(more: &str) -> Project {
    Project::new(&format!("{WALK}{more}")).with("start.txt", "0.5")
}

#[track_caller]
fn is_as_unbroken(bed: &Bed, resumed: &Finished) {
    let harvest = |run: &Finished| (run.results(), run.file("instances/rows/x.csv"));
    assert!(harvest(resumed.expect(0, &[RESUMING])) == harvest(&bed.project.run(&[])));
    assert_eq!(resumed.file("logs/walk.log").matches("from the start").count(), 1);
}

#[test]
fn a_sinks_file_follows_it_between_hosts_that_share_no_files() {
    let bed = Bed::new(project("checkpoint { every = '20 ms' }")).with_sshd().unshared();
    let until_killed = |command: &str, count: u32| {
        let wait = format!("until ls run/checkpoints | grep -q '^0*{count}[0-9][.]'; do sleep 0.01; done");
        bed.ok(N1, &format!("SLOW=1 {command} & {wait} 2>/dev/null; kill -9 $!"));
    };
    until_killed("titin run model.lua --out run --set rows.on=n2", 1);
    until_killed("titin resume run --set rows.on=localhost", 2);
    is_as_unbroken(&bed, &bed.run("titin resume run --set rows.on=n2 --set walk.on=n2"));
    bed.until_clean();
}

#[test]
fn a_job_takes_a_checkpoint_before_its_limit_and_another_job_goes_on() {
    let bed = Bed::new(project("checkpoint { margin = '57 s' }")).with_slurm();
    bed.ok(N1, "SLOW=1 titin submit model.lua --out run --nodes 2 --time 1");
    bed.until(N1, "test -e run/checkpoints/000001.checkpoint");
    bed.ok(N1, "scancel 1");
    bed.until(N1, "[ -z \"$(squeue --noheader)\" ]");
    bed.ok(N1, &documented("resume"));
    bed.until(N1, "[ -z \"$(squeue --noheader)\" ]");
    is_as_unbroken(&bed, &bed.run("cat slurm-2.out >&2"));
}

#[test]
fn the_ranks_of_mpirun_resume_a_run_of_one_process() {
    let bed = Bed::new(project("checkpoint { at = 3 }"));
    bed.ok(N1, "SLOW=1 titin run model.lua --out run & until test -e run/checkpoints/000001.checkpoint; do sleep 0.01; done; kill -9 $!");
    is_as_unbroken(&bed, &bed.run("mpirun -n 2 titin resume run"));
}

#[test]
fn a_full_disk_stops_the_run_and_keeps_the_last_good_checkpoint() {
    let hoarder = r#"
        checkpoint { every = "20 ms" }
        instance("hoarder", { settings = { dt = 1, T = 2000 }, solve = function(self)
          if os.getenv("SLOW") then
            os.execute("sleep 0.01")
            if os.execute("test -e $HOME/run/checkpoints/000002.checkpoint") then self.state = array.zeros(1e6) end
          end
        end })"#;
    let bed = Bed::new(project(hoarder));
    let full =
        bed.run("mkdir run; mount -t tmpfs -o size=4m tmpfs run; SLOW=1 titin run model.lua --out run");
    full.expect(
        1,
        &[
            "cannot write a checkpoint in run/checkpoints: No space left on device",
            "the last good one is checkpoints/0",
        ],
    );
    assert_eq!(bed.ok(N1, "grep -c '\"kind\": \"checkpoint\"' run/result.json; ls run/checkpoints | grep -v checkpoint || true"), "1\n");
    is_as_unbroken(&bed, &bed.run("cp -r run copy; umount run; rmdir run; mv copy run; titin resume run"));
}
