//! The name of this host.

use std::sync::LazyLock;

static NAME: LazyLock<String> =
    LazyLock::new(|| rustix::system::uname().nodename().to_string_lossy().into_owned());

pub(super) fn name() -> &'static str {
    &NAME
}

pub(super) fn is_this(host: &str) -> bool {
    let short = name().split('.').next().unwrap_or_default();
    ["localhost", "local", name(), short].iter().any(|name| name.eq_ignore_ascii_case(host))
}
