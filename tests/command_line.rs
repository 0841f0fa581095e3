//! Flags, the run folder, and what goes to the terminal.

use std::process::Command;

use serde_json::json;

use crate::harness::{Project, TITIN, wait_for};

const ECHO: &str = r#"
local values = { n = param("n", 10), x = param("x", 0.5), word = param("word", "a"), on = param("on", false),
                 list = param("list", { 1 }), free = param("free") }
instance("cell", { count = 2, settings = { step = "1 hour", k = 1 }, run = function(self)
  values.step, values.k = self:setting("step"), self:setting("k")
  self:result("values", values)
end })
"#;

fn with_each<'a>(flag: &'a str, values: &[&'a str]) -> Vec<&'a str> {
    values.iter().flat_map(|&value| [flag, value]).collect()
}

#[test]
fn set_reads_each_text_as_the_kind_of_value_that_it_replaces() {
    let sets = [
        "n=1e3",
        "x=2",
        "word=12",
        "on=yes",
        "list=3, 4.5",
        "free=007",
        "cell[2].k=5",
        "cell.k=3",
        "cell.step=30min",
    ];
    let results = Project::new(ECHO).run(&with_each("--set", &sets)).results();
    let expected = json!({ "n": 1000, "x": 2.0, "word": "12", "on": true, "list": [3, 4.5], "free": "007", "step": 1800.0, "k": 3 });
    assert_eq!(results["cell[1]"]["values"], expected);
    assert_eq!(results["cell[2]"]["values"]["k"], 5);
}

#[test]
fn set_can_give_an_instance_its_own_threads() {
    let finished = Project::new(ECHO).run(&["--set", "cell.threads=2"]);
    assert_eq!(finished.expect(0, &[]).json("coupling.json")["instances"][0]["threads"], 2);
}

#[test]
fn a_set_that_nothing_declares_or_that_does_not_fit_is_an_error() {
    let sets =
        ["wrod=1", "k=2", "cell.stpe=1", "cel.k=1", "cell[3].k=1", "n=many", "cell.step=5 kg", "list={a}"];
    let causes = [
        "`word`?",
        "`cell.k`?",
        "`step`?",
        "`cell`?",
        "no member 3",
        "must be a number",
        "(mass)",
        "in quotes",
        "8 mistakes",
    ];
    let project = Project::new(ECHO);
    project.run(&with_each("--set", &sets)).expect(2, &causes);
    project.run(&["--set", "n"]).expect(2, &["NAME=VALUE"]);
    project.run(&["--threads", "0"]).expect(2, &["--threads"]);
}

#[test]
fn a_path_starts_at_the_script_unless_it_came_from_the_shell() {
    let script = r#"instance("t", { model = "table_source", settings = { path = param("file", "data.csv") } })
                    instance("bin", { model = "null_sink" }) couple("t.out", "bin.value")"#;
    let project = Project::new("")
        .with("sub/m.lua", script)
        .with("sub/data.csv", "t,x\n0,1\n1,1\n")
        .with("data.csv", "t,x\n0,2\n1,2\n");
    let mean = |flags: &[&str]| project.start_run("sub/m.lua", flags).wait().results()["t"]["mean"].clone();
    assert_eq!(mean(&[]), 1.0);
    assert_eq!(mean(&["--set", "file=data.csv"]), 2.0);
    assert_eq!(mean(&["--set", "t.path=data.csv"]), 2.0);
}

#[test]
fn the_run_folder_holds_results_the_coupling_logs_and_files() {
    let finished = Project::new(
        r#"instance("a", { count = 2, settings = { k = 1 }, run = function(self)
        self:log("logged") print("printed", 1) io.write("unfinished")
        io.open("note.txt", "w"):write(self.name)
        self:result("k", self:setting("k")) self:statistic("tries", 3)
      end })"#,
    )
    .run(&["--seed", "7", "--set", "a.k=2"]);
    let result = finished.expect(0, &[]).json("result.json");
    assert_eq!(json!([result["format"], result["status"], result["seed"]]), json!([1, "finished", 7]));
    assert!(result["statistics"]["wall_seconds"].is_f64());
    assert_eq!(result["statistics"]["a[2]"]["tries"], 3);
    let coupling = finished.json("coupling.json");
    assert_eq!(json!([coupling["format"], coupling["instances"][0]["settings"]["k"]]), json!([1, 2]));
    assert!(
        ["logged", "printed\t1", "unfinished"]
            .iter()
            .all(|line| finished.file("logs/a[1].log").contains(line))
    );
    assert_eq!(finished.file("instances/a[2]/note.txt"), "a[2]");
    assert!(finished.stdout.starts_with("a[1].k = 2\na[2].k = 2\nthe report is "));
    assert_eq!(finished.stderr, "");
}

#[test]
fn nothing_is_overwritten_unasked() {
    let project = Project::new(ECHO).with("mine/notes.txt", "keep");
    let run_into = |flags: &[&str]| project.titin(&[&["run", "model.lua"], flags].concat());
    run_into(&["--out", "out"]).expect(0, &[]);
    run_into(&["--out", "out"]).expect(2, &["already holds a run"]);
    run_into(&["--out", "out", "--overwrite", "--seed", "2"]).expect(0, &[]);
    assert!(std::fs::read_to_string(project.path("out/result.json")).unwrap().contains("\"seed\": 2"));
    run_into(&["--out", "mine", "--overwrite"]).expect(2, &["is not empty"]);
    run_into(&["--out", "mine/notes.txt"]).expect(2, &["cannot use"]);
    for _ in 0..3 {
        run_into(&[]).expect(0, &[]);
    }
    assert_eq!(std::fs::read_dir(project.path("runs")).unwrap().count(), 3);
}

#[test]
fn a_folder_in_use_cannot_be_overwritten() {
    let project = Project::new(r#"instance("a", { run = function() while true do end end })"#);
    let running = project.start_run("model.lua", &[]);
    wait_for("the first run", || running.out.join("coupling.json").exists().then_some(()));
    project
        .titin(&["run", "model.lua", "--out", running.out.to_str().unwrap(), "--overwrite"])
        .expect(2, &["another run is using"]);
}

#[test]
fn a_terminal_gets_a_progress_line() {
    let project = Project::new(
        r#"instance("a", { settings = { dt = 1, T = 4 }, solve = function() os.execute("sleep 0.2") end })"#,
    );
    let mut on_terminal = Command::new("script");
    on_terminal
        .args(["-qec", "\"$TITIN\" run model.lua", "/dev/null"])
        .env("TITIN", TITIN)
        .env("TERM", "xterm");
    let screen = project.start(&mut on_terminal).wait();
    assert!(screen.expect(0, &[]).stdout.contains("%  t = "), "{:?}", screen.stdout);
    assert_eq!(project.run(&[]).stderr, "");
}

#[test]
fn models_lists_and_explains_every_built_in() {
    let project = Project::new("");
    let list = project.titin(&["models"]).stdout;
    let names: Vec<_> = list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(names.contains(&"table_source") && names.contains(&"multiply"));
    for name in names {
        let page = project.titin(&["models", name]).expect(0, &[]).stdout.clone();
        assert!(
            page.lines().next().unwrap().ends_with('.')
                && (page.contains("inputs") || page.contains("outputs")),
            "{page}"
        );
    }
    project.titin(&["models", "table_snk"]).expect(2, &["did you mean `table_sink`?"]);
}

#[test]
fn bash_completes_a_command() {
    let project = Project::new("");
    let script = project.titin(&["completions", "bash"]).stdout;
    let complete =
        "source titin.bash; COMP_WORDS=(titin ch); COMP_CWORD=1; _titin titin ch titin; echo ${COMPREPLY[*]}";
    assert_eq!(
        project.with("titin.bash", script).start(Command::new("bash").args(["-c", complete])).wait().stdout,
        "check\n"
    );
}
