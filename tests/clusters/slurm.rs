//! `salloc`, `srun` and `titin submit`, on two nodes of two cores.

use serde_json::json;

use super::bed::{Bed, N1, N2};
use super::{SOIL, documented, hosts_of_same_soil, pid, project, start_echo};
use crate::harness::Project;

const WIDE: &str = r#"
instance("flow", { threads = 2, run = function() end })
instance("cell", { threads = 1, count = 3, run = function() end })"#;
const ALL_DONE: &str = "[ -z \"$(squeue --noheader)\" ]";

#[test]
fn an_allocation_gets_a_local_manager_on_each_node() {
    let bed = Bed::new(project()).with_slurm();
    let run = bed.run(&documented("salloc"));
    assert_eq!(hosts_of_same_soil(&run), ["n1", "n2"]);
    assert_eq!(run.json("coupling.json")["places"]["n2"], json!(["soil", "temperatures"]));
    bed.until_clean();
}

#[test]
fn instances_in_an_allocation_are_pinned_to_cores_of_their_own() {
    let script = r#"
        local function run(self)
          self:result("host", io.popen("hostname"):read())
          self:result("cores", io.popen("grep Cpus_allowed_list /proc/self/status"):read())
          self:result("count", io.popen("nproc"):read("n"))
        end
        instance("small", { count = 2, on = "n1", run = run })
        if param("wide", true) then instance("wide", { threads = 2, run = run }) end"#;
    let bed = Bed::new(Project::new(script)).with_slurm();
    let results = bed.run("salloc -N2 -n2 -c2 titin run model.lua --out run").results();
    let each = |key| json!(["small[1]", "small[2]", "wide"].map(|name| &results[name][key]));
    assert_eq!((each("host"), each("count")), (json!(["n1", "n1", "n2"]), json!([1, 1, 2])));
    assert_ne!(results["small[1]"]["cores"], results["small[2]"]["cores"]);

    let results =
        bed.run("srun -N1 -n2 -c1 titin run model.lua --out run --overwrite --set wide=false").results();
    assert_ne!(results["small[1]"]["cores"], results["small[2]"]["cores"]);
}

#[test]
fn the_tasks_of_srun_or_of_mpirun_in_an_allocation_make_one_run() {
    let bed = Bed::new(project().with("bad.lua", "error('no good')")).with_slurm();
    assert_eq!(hosts_of_same_soil(&bed.run(&documented("srun"))), ["n1", "n1", "n2", "n2"]);
    let run = bed.run(&format!("salloc -N2 -n4 mpirun {SOIL} --overwrite"));
    assert_eq!(hosts_of_same_soil(&run), ["n1", "n1", "n2", "n2"]);

    let bad = bed.run("srun -N2 -n4 titin run bad.lua");
    assert_eq!(bad.expect(2, &[]).stderr.matches("bad.lua:1").count(), 1, "{}", bad.stderr);
    bed.until_clean();
}

#[test]
fn more_cores_than_were_granted_are_refused_with_the_sum() {
    let bed = Bed::new(Project::new(WIDE)).with_slurm();
    let phrases = ["asks for 5 cores, but was granted 4", "2 (flow) + 3 × 1 (cell) = 5"];
    bed.run("salloc -N2 -n4 titin run model.lua --out run").expect(2, &phrases);
    bed.run("titin submit model.lua --out run --nodes 2 --cores 2").expect(2, &phrases);
    assert!(!bed.project.path("run").exists());
}

#[test]
fn a_node_whose_local_manager_is_killed_is_named() {
    let bed = Bed::new(project()).with_slurm();
    let run = start_echo(&bed, "salloc -N2 titin run model.lua --out run");
    bed.ok(N2, &format!("kill -KILL {}", pid(&run, "n2")));
    assert_eq!(run.wait().expect(1, &["n2", "far"]).json("result.json")["error"]["kind"], "lost");
    bed.until_clean();
}

#[test]
fn a_node_without_titin_is_named() {
    let bed = Bed::new(project()).with_slurm();
    let run = bed.run("cp /run/bin/titin /run/own; salloc -N2 /run/own run model.lua --out run");
    run.expect(1, &["/run/own: not found", "n2: task 1"]);
    assert!(!run.stderr.contains("60 s"), "{}", run.stderr);
}

#[test]
fn a_job_that_is_cancelled_is_interrupted_in_good_order() {
    let bed = Bed::new(project()).with_slurm();
    let submit = bed.run("titin submit model.lua --out run --nodes 2");
    bed.until(N1, "grep -qs 'under way' run/logs/near.log");
    bed.ok(N1, "scancel 1");
    bed.until(N1, ALL_DONE);
    assert_eq!(submit.json("result.json")["status"], "interrupted", "{}", bed.ok(N1, "cat slurm-1.out"));
    bed.until_clean();
}

#[test]
fn a_submitted_job_runs_the_coupling() {
    let bed = Bed::new(project()).with_slurm();
    let submit = bed.run(&documented("submit"));
    assert_eq!(submit.expect(0, &[]).stdout, "queued job 1 from run.sbatch; the run will be in run\n");
    bed.until(N1, ALL_DONE);
    assert_eq!(hosts_of_same_soil(&submit), ["n1", "n2"]);
    bed.run("titin submit model.lua --partition none").expect(2, &["invalid partition", "did not accept"]);
}

#[test]
fn a_job_takes_its_users_text_literally() {
    let text = "it's \"$HOME\" `id` \\ # two";
    let script = "local text = param('text', '')
        instance('echo', { run = function(self) self:result('text', text) end })";
    let bed = Bed::new(Project::new("").with("my $model.lua", script).with("text", text)).with_slurm();
    let submit = bed.run(
        r#"titin submit 'my $model.lua' --out run --set "text=$(cat text)"$'\n#SBATCH lines' -- --comment "$(cat text)""#,
    );
    bed.until(N1, ALL_DONE);
    assert_eq!(submit.results()["echo"]["text"], format!("{text}\n#SBATCH lines"));
    assert_eq!(bed.ok(N1, "squeue --noheader --states=all --format='%j %k'"), format!("my $model {text}\n"));
}

#[test]
fn a_job_asks_for_the_fewest_cores_that_fit() {
    let script = Project::new(WIDE).titin(&["submit", "model.lua", "--nodes", "2", "--dry-run"]);
    assert!(script.expect(0, &[]).stdout.contains("#SBATCH --cpus-per-task=3\n"), "{}", script.stdout);
}
