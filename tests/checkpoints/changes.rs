//! A resume of a coupling that is no longer what it was.

use std::fs;

use crate::walk::{OFTEN, SCRIPT, Walk};

fn edit(walk: Walk, old: &str, new: &str) -> Walk {
    assert!(SCRIPT.contains(old));
    Walk(walk.0.with("model.lua", format!("{}{OFTEN}", SCRIPT.replace(old, new))))
}

#[test]
fn each_kind_of_change_is_named_and_leaves_the_folder_as_it_was() {
    let mut walk = Walk::killed(&[]);
    let before = (walk.checkpoints(), fs::read(walk.0.path("run/coupling.json")).unwrap());
    walk.resume(&["--set", "size=2"]).expect(2, &["the parameter `size` has changed", "the code of `walk`"]);
    walk.resume(&["--set", "walk.dt=2"]).expect(2, &["the setting `dt` of `walk` has changed", "--force"]);
    walk.resume(&["--set", "walk.T=100"]).expect(2, &["`T` of `walk` has changed, and is not longer"]);
    walk.resume(&["--set", "walk.T=30000", "--set", "size=2"]).expect(2, &["the parameter `size`"]);
    walk = edit(walk, "A random walk", "A walk");
    walk.resume(&[]).expect(2, &["the script model.lua has changed"]);
    walk = edit(
        walk,
        "couple(\"walk.out\", \"rows.value\")",
        "couple('walk.out', 'rows.value', { filters = { 'multiply_2' } })",
    );
    walk.resume(&["--force"]).expect(2, &["the conduit `walk.out -> rows.value` is gone", "start a new run"]);
    assert_eq!((walk.checkpoints(), fs::read(walk.0.path("run/coupling.json")).unwrap()), before);

    walk = edit(walk, "A random walk", "A walk");
    let forced = walk.resume(&["--force"]);
    walk.is_as_unbroken(forced.expect(0, &["resumed although the script model.lua has changed"]), &[], 1);
}

#[test]
fn an_input_file_is_compared_by_its_contents_whichever_process_read_it() {
    for flags in [&[][..], &["--processes", "2"]] {
        let walk = Walk(Walk::killed(flags).0.with("start.txt", "0.6"));
        walk.resume(&[]).expect(2, &["the input file start.txt has changed"]);
        fs::remove_file(walk.0.path("start.txt")).unwrap();
        walk.resume(&[]).expect(2, &["the input file start.txt is gone"]);
        let walk = Walk(walk.0.with("start.txt", "0.5"));
        walk.is_as_unbroken(&walk.resume(&[]), &[], 1);
    }
}

#[test]
fn a_longer_t_by_flag_or_in_the_script_gives_the_longer_run() {
    let longer = ["--set", "walk.T=25000"];
    let walk = Walk::killed(&[]);
    walk.is_as_unbroken(walk.resume(&longer).expect(0, &["with a longer `T`"]), &longer, 1);
    let walk = edit(Walk::killed(&[]), "T = 20000", "T = 25000");
    walk.is_as_unbroken(walk.resume(&[]).expect(0, &["with a longer `T`"]), &[], 1);
}

#[test]
fn a_finished_run_is_extended_from_a_checkpoint_before_its_end() {
    let walk = Walk::new("checkpoint { at = 5 }");
    walk.start(&["--set", "walk.T=200"]).wait().expect(0, &[]);
    let longer = ["--set", "walk.T=400"];
    walk.is_as_unbroken(&walk.resume(&longer), &longer, 1);
}

#[test]
fn a_longer_t_for_an_instance_that_had_ended_starts_the_run_over() {
    let brief = "instance('brief', { settings = { dt = 1, T = 1 }, final = function(self) self:result('t', self.t) end })";
    let walk = Walk::new(&format!("{brief}\ncheckpoint {{ at = 5 }}"));
    let running = walk.start(&[]);
    crate::harness::wait_for("a checkpoint", || walk.checkpoints().pop());
    drop(running);
    let longer = ["--set", "brief.T=2"];
    walk.is_as_unbroken(walk.resume(&longer).expect(0, &["past the end of the old `T`"]), &longer, 2);
}

#[test]
fn a_run_and_its_script_can_move() {
    let walk = Walk::killed(&[]);
    fs::create_dir(walk.0.path("moved")).unwrap();
    for name in ["model.lua", "start.txt"] {
        fs::rename(walk.0.path(name), walk.0.path("moved").join(name)).unwrap();
    }
    walk.resume(&[]).expect(2, &["there is no script", "--script"]);
    let resumed = walk.resume(&["--script", "moved/model.lua"]);
    let walk = Walk(walk.0.with("model.lua", SCRIPT).with("start.txt", "0.5"));
    walk.is_as_unbroken(&resumed, &[], 1);
}
