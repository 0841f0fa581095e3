//! `include/titin.h` is what cbindgen makes of the source.

use std::path::Path;

#[test]
fn the_committed_header_is_fresh() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs"));
    let mut written = Vec::new();
    bindings.generate().unwrap().write(&mut written);
    // `Text` and `Handle` are renamed to pointers, which cbindgen spaces as it would any other name.
    let written = String::from_utf8(written).unwrap();
    let fresh = written.replace("char * ", "char *").replace("titin_instance * ", "titin_instance *");

    let path = root.join("include/titin.h");
    if std::env::var_os("TITIN_WRITE_HEADER").is_some() {
        std::fs::write(&path, &fresh).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == fresh,
        "titin.h is stale; run `TITIN_WRITE_HEADER=1 cargo test --workspace --test header`"
    );
}
