//! Gives the shared library the name under which it is installed.

fn main() {
    // The number changes only when programs must be linked again.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libtitin.so.0");
    println!("cargo::rerun-if-changed=build.rs");
}
