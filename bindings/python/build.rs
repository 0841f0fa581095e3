//! Makes Lua's `^` call Titin's own `pow`, and not the one that the interpreter has loaded.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
}
