//! Recording on another host. It needs root, for namespaces.

use serde_json::json;

use super::{STAR, replay};
use crate::clusters::bed::Bed;
use crate::harness::Project;

#[test]
fn a_recording_comes_home_from_a_host_that_shares_no_files() {
    let bed = Bed::new(Project::new(STAR)).with_sshd().unshared();
    let run = bed.run("titin run model.lua --set hub.on=n2 --record hub --out run");
    assert_eq!(run.json("coupling.json")["places"]["n2"], json!(["hub"]));
    assert_eq!(replay(&bed.project, &run, "hub", &[]).results(), json!({ "hub": run.results()["hub"] }));
}
