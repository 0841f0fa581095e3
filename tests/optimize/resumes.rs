//! A search that is killed, extended, or robbed of a process.

use super::schaffer;
use crate::estimate::resumes::resume;
use crate::harness::{Finished, Project, Running, wait_for};
use crate::processes::signal;

const FILES: [&str; 3] = ["evaluations.csv", "front.csv", "front.set"];

/// Evaluation 100 says that it has begun, and lasts as long as the file `hold` does.
fn held() -> Project {
    let project = Project::new("");
    let script = schaffer(&format!(
        r#"workers = 4, timeout = 1000, evaluate = function(v, context)
    if context.evaluation == 100 then os.execute("touch {begun}; while [ -e {hold} ]; do sleep 0.02; done") end
    return {{ near = v.x ^ 2 + context:random() / 100, far = (v.x - 2) ^ 2 }}
  end"#,
        hold = project.path("hold").display(),
        begun = project.path("begun").display(),
    ));
    project.with("model.lua", script).with("hold", "")
}

fn start(project: &Project, flags: &[&str]) -> Running {
    let running = project.start_run("model.lua", flags);
    wait_for("evaluation 100", || project.path("begun").exists().then_some(()));
    running
}

fn assert_same(one: &Finished, other: &Finished) {
    assert_eq!(one.results(), other.results());
    for name in FILES.map(|name| format!("instances/search/{name}")) {
        assert_eq!(one.file(&name), other.file(&name), "{name}");
    }
}

#[test]
fn an_interrupted_search_resumes_to_the_same_front_on_other_workers() {
    let project = held();
    let running = start(&project, &[]);
    signal("INT", &running.child.id().to_string());
    let stopped = running.wait();
    std::fs::remove_file(project.path("hold")).unwrap();
    let resumed =
        resume(&project, &stopped.expect(130, &[]).out, &["--processes", "2", "--set", "search.workers=3"]);
    assert_same(&resumed, &project.run(&[]));
}

#[test]
fn a_finished_search_is_extended_to_what_a_longer_one_gives() {
    let project = Project::new(&schaffer(""));
    let extended = resume(&project, &project.run(&[]).expect(0, &[]).out, &["--set", "evaluations=700"]);
    assert_same(&extended, &project.run(&["--set", "evaluations=700"]));
}

#[test]
fn a_lost_process_costs_only_its_evaluations_in_flight() {
    let project = held();
    let running = start(&project, &["--processes", "3", "--checkpoint-every", "0.05"]);
    let read = |name: &str| std::fs::read_to_string(running.out.join(name)).unwrap();
    let places = serde_json::from_str::<serde_json::Value>(&read("coupling.json")).unwrap()["places"].clone();
    let log = read("logs/_manager.log");
    let others =
        log.lines().filter_map(|line| line.split_once("Local Manager ")?.1.split_once(" is process "));
    let others: Vec<_> = others.filter(|(seat, _)| places.get(seat).is_none()).collect();
    assert_eq!(others.len(), 2, "{log}");
    others.iter().for_each(|(_, rest)| signal("KILL", rest.split(' ').next().unwrap()));
    std::fs::remove_file(project.path("hold")).unwrap();
    assert_same(running.wait().expect(0, &["was lost", "take over its work"]), &project.run(&[]));
}
