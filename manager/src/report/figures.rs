//! Numbers as people read them.

/// A length of wall-clock time to about three digits, such as `12.5 ms` or `3.20 h`.
pub(crate) fn duration(seconds: f64) -> String {
    let (number, unit) = match seconds {
        ..=0.0 => return "0 s".into(),
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        ..120.0 => (seconds, "s"),
        ..7200.0 => (seconds / 60.0, "min"),
        _ => (seconds / 3600.0, "h"),
    };
    format!("{number:.*} {unit}", usize::from(number < 99.95) + usize::from(number < 9.995))
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// `1 thread`, `2 threads`, `3 processes`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!(
        "{n} {noun}{}",
        if n == 1 {
            ""
        } else if noun.ends_with('s') {
            "es"
        } else {
            "s"
        }
    )
}
