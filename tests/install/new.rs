//! `titin new`.

use std::fs;

use crate::harness::{Project, repository};

#[test]
fn every_shipped_coupling_is_listed_and_copied_whole() {
    let list = Project::new("").titin(&["new"]).stdout;
    let files = fs::read_dir(repository().join("couplings")).unwrap().map(|entry| entry.unwrap().path());
    let scripts: Vec<_> = files.filter(|path| path.extension() == Some("lua".as_ref())).collect();
    assert!(scripts.len() >= 3);
    for script in scripts {
        let name = script.file_stem().unwrap().to_str().unwrap();
        let line = list.lines().find(|line| line.starts_with(&format!("{name} "))).expect(name);
        assert!(line.ends_with('.'), "`{name}` does not open with a sentence: {line}");
        let project = Project::new("");
        project.titin(&["new", name]).expect(0, &[]);
        let copy = format!("{name}.lua");
        assert_eq!(fs::read(project.path(&copy)).unwrap(), fs::read(&script).unwrap());
        project.titin(&["check", &copy]).expect(0, &[]);
    }
}

#[test]
fn nothing_is_overwritten_or_written_through_a_link() {
    let project = Project::new("").with("ring.lua", "mine");
    project.titin(&["new", "ring.lua"]).expect(2, &["ring.lua is already here"]);
    assert_eq!(fs::read_to_string(project.path("ring.lua")).unwrap(), "mine");
    std::os::unix::fs::symlink("elsewhere", project.path("soil_heat.lua")).unwrap();
    project.titin(&["new", "soil_heat"]).expect(2, &["already here"]);
    assert!(!project.path("elsewhere").exists());
}

#[test]
fn an_unknown_name_gets_a_suggestion() {
    let project = Project::new("");
    project.titin(&["new", "soil-haet"]).expect(2, &["did you mean `soil_heat`?"]);
    project.titin(&["new", "../ring"]).expect(2, &["no coupling `../ring`"]);
}
