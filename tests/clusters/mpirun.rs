//! `mpirun titin run`.

use super::bed::{Bed, N1};
use super::{SIGNALLED, SOIL, documented, hosts_of_same_soil, pid, project, signal, start_echo};
use crate::harness::Project;

#[test]
fn four_ranks_make_one_run() {
    let bed = Bed::new(project());
    let run = bed.run(&documented("mpirun"));
    assert_eq!(hosts_of_same_soil(&run), ["n1"; 4]);
    assert_eq!(run.stdout.matches("finished in").count(), 1);
    bed.until_clean();
}

#[test]
fn ranks_on_two_hosts_make_one_run() {
    let bed = Bed::new(project()).with_sshd();
    let run = bed.run(&format!("mpirun -x PATH --host n1:2,n2:2 {SOIL}"));
    assert_eq!(hosts_of_same_soil(&run), ["n1", "n1", "n2", "n2"]);
}

#[test]
fn a_bad_script_is_reported_once() {
    let bed = Bed::new(Project::new("error('no good')"));
    let run = bed.run("mpirun -n 4 titin run model.lua");
    assert_eq!(run.expect(2, &["no good"]).stderr.matches("error: ").count(), 1, "{}", run.stderr);
    bed.until_clean();
}

#[test]
fn rank_0_has_time_to_name_a_local_manager_that_was_killed() {
    let bed = Bed::new(project());
    let run = start_echo(&bed, "mpirun -n 2 titin run model.lua --out run --set far.litter=true");
    bed.ok(N1, &format!("kill -KILL {}", pid(&run, "rank-1")));
    assert_eq!(run.wait().expect(1, &["rank-1", "far"]).json("result.json")["error"]["kind"], "lost");
    bed.until_clean();
}

#[test]
fn a_titin_that_an_instance_starts_is_no_rank() {
    let outer = r#"instance("outer", { count = 2, run = function(self)
      self:result("ran", os.execute("titin run $HOME/inner.lua --out $HOME/inner" .. self.index))
    end })"#;
    let bed = Bed::new(Project::new(outer).with("inner.lua", "instance('inner', { run = function() end })"));
    assert_eq!(bed.run("mpirun -n 2 titin run model.lua --out run").results()["outer[2]"]["ran"], true);
    bed.ok(N1, "ls inner1/result.json inner2/result.json");
}

#[test]
fn ctrl_c_at_mpirun_interrupts_the_run_in_good_order() {
    let bed = Bed::new(project());
    let run = start_echo(&bed, &format!("{SIGNALLED} mpirun -n 2 titin run model.lua --out run"));
    signal(&bed, "INT");
    assert_eq!(run.wait().json("result.json")["status"], "interrupted");
    bed.until_clean();
}
