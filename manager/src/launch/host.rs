//! The name of this host, its cores and its network interfaces.

use std::net::IpAddr;

pub(crate) use titin_core::runtime::control::host_name as name;

use crate::diagnostic::Diagnostic;

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn is_this(host: &str) -> bool {
    let short = name().split('.').next().unwrap_or_default();
    ["localhost", "local", name(), short].iter().any(|name| name.eq_ignore_ascii_case(host))
}

/// Refuses a wrong `--interface` before anything starts.
pub(crate) fn check_interface(name: &str) -> Result<(), Diagnostic> {
    // If they cannot be listed, listening will tell.
    let Ok(known) = if_addrs::get_if_addrs() else { return Ok(()) };
    let exists = match name.parse::<IpAddr>() {
        Ok(ip) => ip.is_loopback() || ip.is_unspecified() || known.iter().any(|known| known.ip() == ip),
        Err(_) => known.iter().any(|known| known.name == name),
    };
    let known: Vec<_> = known.iter().map(|known| format!("{} ({})", known.name, known.ip())).collect();
    exists.then_some(()).ok_or_else(|| {
        Diagnostic::error(format!("{} has no network interface `{name}`", self::name()))
            .advise(format!("it has {}", known.join(", ")))
    })
}
