//! What a program is started with, on one host.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use crate::harness::{Project, TITIN, run, wait_for};
use crate::witness::{FOLDER, MPIS, assert_unchanged, awkward, plain};

#[test]
fn words_variables_and_paths_arrive_unchanged() {
    for flags in [&[][..], &["--processes", "2", "--tcp"]] {
        assert_unchanged(&awkward(None, "").start_run(&format!("{FOLDER}/model.lua"), flags).wait(), 1);
    }
}

#[test]
fn they_reach_every_rank_of_either_mpi() {
    for mpi in MPIS {
        let project = awkward(Some(mpi), &format!("ranks = 2, mpirun = 'mpirun.{mpi}',"));
        let out = format!("{FOLDER}/the 'run'");
        let mut run = project.titin(&["run", &format!("{FOLDER}/model.lua"), "--out", &out]);
        run.out = project.path(&out);
        assert_unchanged(&run, 2);
        assert_eq!(run.stderr, "");
    }
}

#[test]
fn threads_sets_openmps_count_which_is_otherwise_the_users_or_one() {
    let threads = |keys: &str, inherited: Option<&str>| {
        let (project, mut titin) = (plain(None, keys), Command::new(TITIN));
        titin.args(["run", "model.lua", "--out", "run1"]).env_remove("OMP_NUM_THREADS");
        titin.envs(inherited.map(|count| ("OMP_NUM_THREADS", count)));
        let told = &project.start(&mut titin).wait().results()["w"];
        json!([told["threads"][0], told["omp"][0]])
    };
    assert_eq!(threads("threads = 3", Some("5")), json!(["3", "3"]));
    assert_eq!(threads("", Some("5")), json!(["1", "5"]));
    assert_eq!(threads("", None), json!(["1", "1"]));
    assert_eq!(threads("threads = 3, env = { OMP_NUM_THREADS = 2 }", None), json!(["3", "2"]));
}

#[test]
fn ranks_can_be_started_by_hand() {
    let project = awkward(Some("mpich"), "ranks = 2, mpirun = 'mpirun.mpich',");
    let running = project.start_run(&format!("{FOLDER}/model.lua"), &["--by-hand", "w"]);
    let line = wait_for("the line that starts the program", || {
        let printed = std::fs::read_to_string(project.path(".stderr1")).unwrap();
        printed
            .split_once("program:\n")
            .map(|(_, line)| line.to_owned())
            .filter(|line| line.contains("--help"))
    });
    project.start(Command::new("sh").args(["-c", &line])).wait().expect(0, &[]);
    assert_unchanged(&running.wait(), 2);
}

#[test]
fn a_document_from_a_server_passes_a_filter_and_reaches_a_program() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let project = plain(None, "inputs = { value = { type = 'f64', unit = 'm' } }");
    let script = std::fs::read_to_string(project.path("model.lua")).unwrap();
    let script = format!(
        r#"{}
        instance("gauge", {{ model = "json_source", settings = {{ url = "http://{}/" }} }})
        local level = {{ function(document) return document.levels[2] end, type = "f64", unit = "cm" }}
        couple("gauge.out", "w.value", {{ filters = {{ level }} }})"#,
        script.lines().next().unwrap(),
        server.local_addr().unwrap()
    );
    let project = project.with("model.lua", script);
    let mut running = project.start_run("model.lua", &[]);
    let mut requests = 0;
    wait_for("the run to end", || {
        if let Ok((mut stream, _)) = server.accept() {
            BufReader::new(&stream).lines().map(Result::unwrap).find(String::is_empty);
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n{{\"levels\": [1, 250]}}").unwrap();
            requests += 1;
        }
        running.child.try_wait().unwrap()
    });
    assert_eq!((&running.wait().results()["w"]["received"][0], requests), (&json!("2.5 at 0"), 1));
}

#[test]
fn mistakes_in_a_programs_keys_are_found_before_the_run() {
    for (keys, words) in [
        (r#"command = "python3 model.py""#, r#"write command = { "python3", "model.py" }"#),
        ("command = {}", "names no program"),
        ("command = { 'true', {} }", "a list of texts"),
        (r"command = { 'true', 'a\0' }", "NUL"),
        ("command = 'true', ranks = 0", "`ranks`"),
        ("command = 'true', ranks = 1.5", "a whole number"),
        ("command = 'true', mpirun = 'mpirun'", "has `mpirun`, but no `ranks`"),
        ("command = 'true', ranks = 2, mpirun = 'mpirun -v'", r#"write mpirun = { "mpirun", "-v" }"#),
        ("command = 'true', env = { 'A=1' }", "each variable needs a name"),
        ("command = 'true', env = { ['A=B'] = 1 }", "cannot name a variable"),
        ("command = 'true', files = 'mesh'", "mesh, which does not exist"),
        ("command = 'true', connect_within = '3 m'", "a time"),
        ("run = function() end, ranks = 2", "`ranks`"),
    ] {
        run(&format!("instance('w', {{ {keys} }})")).expect(2, &["model.lua:1", words]);
    }
    let project = Project::new("instance('micro', { command = './micro' })");
    project.check(&[]).expect(0, &["there is no program `./micro`"]);
    project.run(&["--by-hand", "mikro"]).expect(2, &["did you mean `micro`?"]);
}
