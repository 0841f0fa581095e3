//! Every example in the README and the manual.
//!
//! The words after a block's opening fence say what it is:
//! - `lua` is a whole coupling that must finish. With `fails` it must not;
//! - `file=NAME` is saved for the blocks after it, and is not run;
//! - `sh` holds commands, of which those that start with `titin` or `cargo run` are run;
//! - `text output` holds lines that the last command must have printed;
//! - `rust from=PATH` is an excerpt of a file that is built and tested by itself.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::harness::{Finished, Project, TITIN, repository};

fn check_page(path: &Path) -> usize {
    let text = fs::read_to_string(path).unwrap();
    let mut project = Project::new("");
    std::os::unix::fs::symlink(repository().join("couplings"), project.path("couplings")).unwrap();
    let (mut last, mut examples) = (None::<Finished>, 0);
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        let words: Vec<_> = info.split_whitespace().collect();
        let named = |key| words.iter().find_map(|word| word.strip_prefix(key));
        let context = format!("{}:\n{body}", path.display());
        let mut record = |finished: Finished| {
            assert_eq!(finished.code != 0, words.contains(&"fails"), "{context}\n{}", finished.stderr);
            examples += 1;
            Some(finished)
        };
        if let Some(name) = named("file=") {
            project = project.with(name, format!("{body}\n"));
        } else if let Some(source) = named("from=") {
            let squeeze = |text: &str| text.split_whitespace().collect::<String>();
            assert!(
                squeeze(&fs::read_to_string(repository().join(source)).unwrap()).contains(&squeeze(body)),
                "{context}"
            );
        } else if words.first() == Some(&"lua") {
            project = project.with("model.lua", body);
            last = record(project.run(&[]));
        } else if words.first() == Some(&"sh") {
            let commands = body.replace("cargo run --release -- ", "titin ");
            for command in commands.lines().filter(|line| line.starts_with("titin ")) {
                let command = command.replacen("titin", "\"$TITIN\"", 1);
                last = record(
                    project.start(Command::new("sh").args(["-c", &command]).env("TITIN", TITIN)).wait(),
                );
            }
        } else if words.contains(&"output") {
            let printed = last.as_ref().map(|last| format!("{}{}", last.stdout, last.stderr)).unwrap();
            assert!(body.lines().all(|line| printed.contains(line)), "{context}\nbut it printed:\n{printed}");
        } else {
            assert_ne!(words.first(), Some(&"rust"), "{context}\nnames no file");
        }
    }
    examples
}

#[test]
fn every_example_runs() {
    let pages = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|end| end == "md"));
    let examples: usize = pages.chain([repository().join("README.md")]).map(|page| check_page(&page)).sum();
    assert!(examples > 10, "only {examples} examples were found");
}
