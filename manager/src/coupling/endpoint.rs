//! The spelling of names, and of a conduit's ends: `set[member].port[slot]`.

const LONGEST_NAME: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Endpoint<'a> {
    pub instance: &'a str,
    pub member: Option<usize>,
    pub port: &'a str,
    pub slot: Option<usize>,
}

impl<'a> Endpoint<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (instance, port) = text.split_once('.')?;
        let ((instance, member), (port, slot)) = (indexed(instance)?, indexed(port)?);
        Some(Self { instance, member, port, slot })
    }
}

/// Splits `name[3]`.
fn indexed(text: &str) -> Option<(&str, Option<usize>)> {
    let text = text.trim();
    match text.split_once('[') {
        None => (!text.is_empty()).then_some((text, None)),
        Some((name, index)) => Some((name, Some(index.strip_suffix(']')?.trim().parse().ok()?))),
    }
}

/// Says what is wrong with the name of an instance or a port, if anything is. Names become file
/// names and parts of endpoints, so they hold no punctuation.
pub(crate) fn name_fault(name: &str) -> Option<String> {
    let well_formed = name.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-')
        && name.len() <= LONGEST_NAME;
    (!well_formed)
        .then(|| format!("a name has letters, digits, `_` and `-`, and at most {LONGEST_NAME} bytes"))
}
