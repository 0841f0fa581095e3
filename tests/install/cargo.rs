//! `cargo install` and `cargo package`.

use std::fs;

use crate::manual::{User, target};

/// Builds without optimisation, in a folder that the tests share so that other crates are compiled once.
fn user(programs: &str) -> User {
    User::new(programs)
        .with("CARGO_TARGET_DIR", target().join("install"))
        .with("CARGO_INSTALL_ROOT", "root")
        .with("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
        .with("CARGO_PROFILE_RELEASE_LTO", "off")
        .with("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "4")
        .with("CARGO_PROFILE_RELEASE_STRIP", "debuginfo")
}

/// One test, since both builds would write the same `titin` into the shared folder.
#[test]
fn the_git_url_and_the_packaged_crates_each_give_a_titin_that_runs_a_coupling() {
    from_git();
    from_crates();
}

fn from_git() {
    let user = user("root/bin");
    user.follow("cargo");
    assert_eq!(user.shell("ls root/bin"), "titin\n");
    user.follow("first");
}

fn from_crates() {
    let user = user("bin");
    user.shell(r#"git clone --quiet "$url" clone; cd clone; cargo package --locked --no-verify --target-dir ../made"#);
    user.shell("for crate in made/package/*.crate; do tar --touch -xzf $crate; done; rm -r clone");
    let folder = |name| format!("{name}-{}", env!("CARGO_PKG_VERSION"));
    let libraries = user.shell(r"ls -d titin-[a-z]* | sed 's/-[0-9].*//'");
    assert!(libraries.contains("titin-core\n"), "{libraries}");
    for name in libraries.lines().chain(["titin"]) {
        let licence = fs::read_to_string(user.path(&folder(name)).join("LICENSE-MIT")).expect(name);
        assert!(licence.contains("Permission is hereby granted"), "{name}");
    }
    // These stand for the registry that would hold them.
    let patch = |name| format!("--config 'patch.crates-io.{name}.path=\"{}\"'", folder(name));
    let patches = libraries.lines().map(patch).collect::<Vec<_>>().join(" ");
    user.shell(&format!("cargo build --release --manifest-path {}/Cargo.toml {patches}", folder("titin")));
    user.shell(r#"mkdir bin; cp "$CARGO_TARGET_DIR/release/titin" bin; rm -r titin-*"#);
    user.follow("first");
}
