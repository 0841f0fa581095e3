//! `on = "host"`, with no shared file system.

use super::bed::{Bed, N2};
use super::{
    SIGNALLED, SOIL, carriers, documented, hosts_of_same_soil, pid, project, signal, soil, start_echo,
};
use crate::harness::Project;

fn bed(project: Project) -> Bed {
    Bed::new(project).with_sshd().unshared()
}

#[test]
fn a_run_over_ssh_has_the_results_of_one_process() {
    let bed = bed(project());
    let run = bed.run(&documented("ssh"));
    assert_eq!(hosts_of_same_soil(&run), ["n1", "n2"]);
    assert_eq!(carriers(&run), ["tcp"]);
    bed.until_clean();
}

#[test]
fn input_files_go_to_the_other_host_and_output_files_come_home() {
    let rows: String = (0..=48).map(|hour| format!("{},{}\n", hour * 3600, 5 + hour % 24)).collect();
    let bed = bed(project().with("weather.csv", format!("time,air (degC)\n{rows}")));
    let weather = ["--set", "weather=weather.csv", "--set", "column=air"];
    let alone = bed.project.start_run("couplings/soil_heat.lua", &weather).wait();
    let run = bed.run(&format!("{SOIL} {} --set air.on=n2 --set temperatures.on=n2", weather.join(" ")));
    assert_eq!(soil(&run), soil(&alone));
    assert_eq!(bed.ok(N2, "ls -A . /run/tmp"), ".:\n\n/run/tmp:\n");
}

#[test]
fn a_folder_of_zacross_files_goes_to_the_other_host_and_its_output_comes_home() {
    let bed = bed(crate::kmc::Folder::new().0);
    let (alone, run) =
        (bed.project.start_run("in", &[]).wait(), bed.run("titin run in --out run --set kmc.on=n2"));
    assert_eq!(run.results(), alone.results());
    let has_it = |manager: &serde_json::Value| manager["host"] == "n2" && manager["instances"] != 0;
    assert!(super::local_managers(&run).iter().any(has_it), "{}", run.file("result.json"));
    let numbers = "instances/kmc/specnum_output.txt";
    assert!(run.file(numbers) == alone.file(numbers));
}

#[test]
fn a_lattices_subdomains_go_to_the_hosts_that_are_named() {
    let bed = bed(crate::kmc::Folder::new().0);
    let run = bed.run("titin run in --out run --set kmc.subdomains=2 --set kmc.workers_on=n1,n2");
    assert_eq!(run.results(), bed.project.start_run("in", &[]).wait().results());
    let has_one = |manager: &serde_json::Value| manager["host"] == "n2" && manager["instances"] == 1;
    assert!(super::local_managers(&run).iter().any(has_one), "{}", run.file("result.json"));
}

#[test]
fn a_remote_instance_finds_its_modules_and_its_words_reach_the_user() {
    let script = r#"
        instance("far", { on = "root@n2", outputs = { out = "string" }, run = function(self)
          self:log("on " .. io.popen("hostname"):read())
          self:send("out", require("greeting"), 0)
        end })
        instance("show", { model = "print_sink", on = "root@n2" })
        couple("far.out", "show.value")"#;
    let bed = bed(Project::new(script).with("greeting.lua", "return 'good morning'"));
    let run = bed.run("titin run model.lua --out run");
    assert!(run.expect(0, &["good morning"]).file("logs/far.log").contains("on n2"));
}

#[test]
fn a_host_that_ssh_cannot_reach_or_that_has_no_titin_is_named() {
    let bed = bed(project());
    let run = |flags| bed.run(&format!("{SOIL} --overwrite {flags}"));
    run("--set soil.on=n3").expect(1, &["n3", "status 255", "Could not resolve hostname"]);
    run("--set soil.on=n2 --remote-titin '/no such/titin'")
        .expect(1, &["/no such/titin: not found", "install"]);
    run("--set soil.on=-v").expect(2, &["`-v`, which is no host"]);
    bed.until_clean();
}

#[test]
fn nothing_stays_on_any_host_when_the_simulation_manager_is_killed() {
    let bed = bed(project());
    let flags = "--set far.on=n2 --set far.litter=true";
    let _run = start_echo(&bed, &format!("{SIGNALLED} titin run model.lua --out run {flags}"));
    bed.ok(N2, "pgrep -x sleep");
    signal(&bed, "KILL");
    bed.until_clean();
}

#[test]
fn a_remote_local_manager_that_is_killed_is_named() {
    let bed = bed(project());
    let run = start_echo(&bed, "titin run model.lua --out run --set far.on=n2");
    bed.ok(N2, &format!("kill -KILL {}", pid(&run, "n2")));
    assert_eq!(run.wait().expect(1, &["n2", "far"]).json("result.json")["error"]["kind"], "lost");
}

#[test]
fn a_searchs_evaluators_get_their_coupling_or_their_program_on_the_other_host() {
    let script = r#"
        optimize("search", {
          variables = { { name = "exchange", lower = 2, upper = 30 } }, evaluations = 8, workers = 2,
          objectives = { { name = "soil.heat_gained", epsilon = 1 } },
          evaluate = param("program", false) and { command = { "sh", "echo.sh" } }
            or { coupling = "couplings/soil_heat.lua", params = { days = 0.25 } },
        })"#;
    let bed = bed(project().with("model.lua", script).with("echo.sh", "while read x; do echo $x; done"));
    for kind in ["program=false", "program=true"] {
        let run = bed.run(&format!(
            "titin run model.lua --out run --overwrite --set {kind} --set search.workers_on=n2"
        ));
        assert_eq!(run.results(), bed.project.run(&["--set", kind]).results());
        let has_both = |manager: &serde_json::Value| manager["host"] == "n2" && manager["instances"] == 2;
        assert!(super::local_managers(&run).iter().any(has_both), "{}", run.file("result.json"));
    }
    bed.until_clean();
}
