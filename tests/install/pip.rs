//! `pip install`.

use std::fs::File;

use crate::manual::{User, target};

const AS_TESTED: &str = "--profile dev --features as-tested --compression-method stored";

/// Builds as `bindings/python/environment` does, whose work it reuses, and under the same lock.
fn install(block: &str, adjust: impl FnOnce(User) -> User) -> User {
    let user = User::new("env/bin")
        .with("CARGO_TARGET_DIR", target())
        .with("MATURIN_PEP517_ARGS", AS_TESTED)
        .with("PIP_NO_COMPILE", "off");
    let user = adjust(user);
    let lock = File::create(target().join("python.lock")).unwrap();
    lock.lock().unwrap();
    user.follow(block);
    user
}

/// Runs a coupling with the command, and one with a Python instance from Python.
fn assert_works(user: &User) {
    user.follow("first");
    user.shell(r#"titin new reaction_diffusion; cp "$clone/examples/python/micro.py" ."#);
    let code = "import titin
script = 'reaction_diffusion.lua'
print(titin.run(script, {'micro': ['python3', 'micro.py']}, processes=2)['results'] == titin.run(script)['results'])";
    assert_eq!(user.shell(&format!("PATH=/usr/bin:/bin env/bin/python -c \"{code}\"")), "True\n");
}

#[test]
fn a_wheel_built_here_runs_a_coupling() {
    assert_works(&install("wheel", |user| user));
}

#[test]
fn the_git_url_runs_a_coupling() {
    // With the checkout's own profile, cargo would take the crates of pip's clone for the checkout's.
    let plain = ["flow", "kmc", "lake", "optimize", "sample", "time-warp"]
        .map(|name| format!("--config profile.dev.package.titin-{name}.opt-level=0"));
    let apart = |user: User| {
        user.with("CARGO_PROFILE_DEV_DEBUG", "line-directives-only")
            .with("CARGO_INCREMENTAL", "0")
            .with("MATURIN_PEP517_ARGS", format!("{AS_TESTED} {}", plain.join(" ")))
    };
    assert_works(&install("pip", apart));
}
