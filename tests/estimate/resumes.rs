//! An estimate that is killed, or asked for more.

use std::collections::BTreeSet;
use std::path::Path;

use super::{decay, study};
use crate::harness::{Finished, Project, wait_for};

pub fn resume(project: &Project, folder: &Path, flags: &[&str]) -> Finished {
    let mut resumed = project.titin(&[&["resume", folder.to_str().unwrap()], flags].concat());
    resumed.expect(0, &["resuming from"]);
    resumed.out = folder.into();
    resumed
}

/// `FOLDER` stands for the project's.
fn in_folder(keys: &str) -> Project {
    let project = Project::new("");
    let script = decay(keys).replace("FOLDER/", project.path("").to_str().unwrap());
    project.with("model.lua", script)
}

#[test]
fn a_tighter_tolerance_recomputes_nothing() {
    let project = in_folder(
        r#"workers = 1, evaluate = function(v, context)
    calls = calls or io.open("FOLDER/calls.txt", "a")
    calls:write(string.format("%a %d\n", v.k, context.level)):flush()
    return { q = solve(v.k, context.level) }
  end"#,
    );
    let loose = project.run(&[]);
    let samples = study(&loose)["samples"].as_u64().unwrap();
    let tight = study(&resume(&project, &loose.out, &["--set", "tolerance=0.015"]));
    let calls = std::fs::read_to_string(project.path("calls.txt")).unwrap();
    assert!(tight["samples"].as_u64().unwrap() > 3 * samples);
    assert_eq!(tight["evaluations"], calls.lines().count());
    assert_eq!(tight["evaluations"], calls.lines().collect::<BTreeSet<_>>().len());
    assert_eq!(tight, study(&project.run(&["--set", "tolerance=0.015"])));
}

#[test]
fn a_larger_budget_gives_what_it_would_have_from_the_start() {
    let project = Project::new(&decay(r#"samples = param("samples", 200)"#));
    let larger = ["--set", "samples=900"];
    assert_eq!(study(&resume(&project, &project.run(&[]).out, &larger)), study(&project.run(&larger)));
}

#[test]
fn a_killed_estimate_resumes_to_the_same_results_on_other_workers() {
    let project = in_folder(
        r#"workers = 4, evaluate = function(v, context)
    if context.evaluation == 500 then
      os.execute("touch FOLDER/begun; while [ -e FOLDER/hold ]; do sleep 0.02; done")
    end
    assert(v.k > 0.02, "too slow")
    return { q = solve(v.k, context.level) + context:random() / 100 }
  end"#,
    )
    .with("hold", "");
    let mut running = project.start_run("model.lua", &["--checkpoint-every", "0.1"]);
    let newest = || {
        let names = std::fs::read_dir(running.out.join("checkpoints")).into_iter().flatten().flatten();
        names
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|end| end == "checkpoint"))
            .max()
    };
    let before = wait_for("sample 501", || project.path("begun").exists().then(newest));
    wait_for("a checkpoint after it", || (newest() > before).then_some(()));
    running.child.kill().unwrap();
    running.child.wait().unwrap();
    std::fs::remove_file(project.path("hold")).unwrap();
    let resumed = resume(&project, &running.out, &["--processes", "2", "--set", "study.workers=3"]);
    let (whole, failures) = (project.run(&[]), "instances/study/failures.csv");
    assert_eq!((study(&resumed), resumed.file(failures)), (study(&whole), whole.file(failures)));
}
