//! Run folders that earlier releases left. Never remake one: add one for each new format.

use std::fs;
use std::process::Command;

use crate::harness::{Project, repository};

#[test]
fn every_stored_run_resumes_to_what_an_unbroken_one_gives() {
    let stored: Vec<_> =
        fs::read_dir(repository().join("tests/checkpoints/stored")).unwrap().flatten().collect();
    assert!(!stored.is_empty());
    for format in stored {
        let project = Project::new("");
        project
            .start(Command::new("cp").arg("-r").arg(format.path().join(".")).arg("."))
            .wait()
            .expect(0, &[]);
        let mut resumed = project.titin(&["resume", "run"]);
        resumed.out = project.path("run");
        resumed.expect(0, &["resuming from run/checkpoints/"]);
        let unbroken = project.run(&[]);
        assert_eq!(resumed.results(), unbroken.results());
        let mut diff = Command::new("diff");
        project
            .start(
                diff.args([
                    "-r",
                    "--ignore-matching-lines=^Elapsed CPU",
                    "--ignore-matching-lines=^//ElapsedTime",
                ])
                .args([&resumed, &unbroken].map(|run| run.out.join("instances"))),
            )
            .wait()
            .expect(0, &[]);
    }
}
