//! The setting `delimiter` of the terminals that read and write files.

use titin_core::Setup;

use crate::table::Delimiter;

pub(super) fn read(setup: &mut Setup) -> Option<Delimiter> {
    let text: String =
        setup.setting("delimiter", "what separates the cells: a character, tab or blank").optional()?;
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Some(Delimiter::Character(b'\t')),
        b"blank" | b"space" | b" " => Some(Delimiter::Blanks),
        &[byte] if byte.is_ascii_punctuation() && !b"\".+-".contains(&byte) => {
            Some(Delimiter::Character(byte))
        }
        _ => {
            setup.reject(
                "delimiter",
                format!("must be one character such as \";\", or \"tab\" or \"blank\", not {text:?}"),
            );
            None
        }
    }
}
