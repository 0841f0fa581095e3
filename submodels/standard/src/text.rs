//! Text files as people save them.
//!
//! Every data file is decoded here, so that all readers accept the same encodings and line ends,
//! and name the same causes when a file is not text.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use titin_core::suggest;

/// The largest file that is read, in bytes. It also ends the reading of an endless pipe.
const SIZE_LIMIT: u64 = 1 << 30;
/// The bytes from which a file's kind and encoding are told.
const HEAD: usize = 4096;

const EXPORT: &str = "save or export it as CSV";
const UNPACK: &str = "unpack it first";
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"PK\x03\x04", "an xlsx or ods workbook, or a zip archive", "save the sheet as CSV, or unpack it"),
    (b"\xD0\xCF\x11\xE0", "an xls workbook", EXPORT),
    (b"\x1F\x8B", "compressed with gzip", UNPACK),
    (b"\xFD7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd", UNPACK),
    (b"\x89HDF", "an HDF5 or NetCDF-4 file", EXPORT),
    (b"CDF\x01", "a NetCDF file", EXPORT),
    (b"CDF\x02", "a NetCDF file", EXPORT),
    (b"PAR1\x15", "a Parquet file", EXPORT),
    (b"\x93NUMPY", "a NumPy array", EXPORT),
    (b"%PDF-", "a PDF document", EXPORT),
];

/// A mistake in a data file. It displays as `FILE:LINE: cause; likely fix`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{}: {message}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1, if the mistake is on one.
    pub line: Option<u32>,
    /// The cause, then the likely fix.
    pub message: String,
}

/// A mistake in a text, found by code that does not know the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub line: Option<u32>,
    pub message: String,
}

impl Flaw {
    pub fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into() }
    }

    pub fn at(line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    pub fn in_file(self, path: &Path) -> FileError {
        FileError { path: path.into(), line: self.line, message: self.message }
    }
}

/// A piece of a file, cut short and made safe to show in a message.
pub(crate) fn quote(piece: &str) -> String {
    let shown: String = piece.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if piece.chars().nth(60).is_some() { "…" } else { "" })
}

/// Reads a text file or a pipe of up to 1 GiB. Every line of the result ends in `\n` alone.
///
/// It reads UTF-8, UTF-16 and UTF-32, and takes any other text to be Windows-1252, of which
/// Latin-1 is a part.
pub fn read(path: &Path) -> Result<String, FileError> {
    load(path, SIZE_LIMIT).and_then(decode).map_err(|flaw| flaw.in_file(path))
}

fn load(path: &Path, limit: u64) -> Result<Vec<u8>, Flaw> {
    let too_large = || Flaw::new(format!("it is larger than the limit of {} MiB; split it", limit >> 20));
    let unreadable = |error| unreadable(path, &error);
    let mut file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    (&mut file).take(HEAD as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    if let Some((_, kind, fix)) = SIGNATURES.iter().find(|(start, ..)| bytes.starts_with(start)) {
        return Err(Flaw::new(format!("it is {kind}, not text; {fix}")));
    }
    if bytes.contains(&0) && wide_form(&bytes).is_none() {
        return Err(binary(None));
    }
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limit {
        return Err(too_large());
    }
    bytes.reserve(size as usize);
    file.take(limit).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

fn unreadable(path: &Path, error: &io::Error) -> Flaw {
    if path.is_dir() {
        return Flaw::new("it is a folder; name a file in it");
    }
    if error.kind() != io::ErrorKind::NotFound {
        return Flaw::new(format!("cannot read it: {error}"));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let Ok(entries) = fs::read_dir(folder) else {
        return Flaw::new(format!("there is no such file, and no folder {}", folder.display()));
    };
    let mut names: Vec<_> = entries.flatten().map(|e| e.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let advice = match names.iter().find(|name| Path::new(name).file_stem() == path.file_stem()) {
        Some(name) if *name == wanted => "it is a link to a file that is gone".into(),
        Some(name) => format!("did you mean `{name}`?"),
        None => Some(suggest(&wanted, &names))
            .filter(|advice| advice.ends_with('?'))
            .unwrap_or_else(|| "check its name and its folder".into()),
    };
    Flaw::new(format!("there is no such file; {advice}"))
}

fn binary(line: Option<u32>) -> Flaw {
    Flaw { line, message: format!("it holds NUL bytes, so it is binary or damaged, not text; {EXPORT}") }
}

/// An encoding with more than one byte to each character.
enum Wide {
    Utf16(&'static Encoding),
    Utf32(fn([u8; 4]) -> u32),
}

fn wide_form(bytes: &[u8]) -> Option<Wide> {
    // Without a mark, UTF-16 shows in its ASCII characters, of which one byte is zero.
    let pairs = bytes[..bytes.len().min(HEAD)].chunks_exact(2);
    let mostly_zero = |side: usize| {
        2 * pairs.clone().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs.len()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => {
            Some(Wide::Utf32(u32::from_le_bytes))
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
            Some(Wide::Utf32(u32::from_be_bytes))
        }
        [0xFF, 0xFE, ..] => Some(Wide::Utf16(UTF_16LE)),
        [0xFE, 0xFF, ..] => Some(Wide::Utf16(UTF_16BE)),
        _ if mostly_zero(1) => Some(Wide::Utf16(UTF_16LE)),
        _ if mostly_zero(0) => Some(Wide::Utf16(UTF_16BE)),
        _ => None,
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, Flaw> {
    let damaged =
        |name| Flaw::new(format!("it starts as {name}, but is damaged or cut short; save it again"));
    let mut text = match wide_form(&bytes) {
        Some(Wide::Utf16(encoding)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes)
            .ok_or_else(|| damaged("UTF-16"))?
            .into_owned(),
        Some(Wide::Utf32(number)) => (bytes.chunks(4))
            .map(|unit| char::from_u32(number(unit.try_into().ok()?)))
            .collect::<Option<_>>()
            .ok_or_else(|| damaged("UTF-32"))?,
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    // Files that were joined have a byte-order mark at each joint.
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    if text.contains('\r') {
        // CR CR LF is what CRLF becomes when it is written in text mode on Windows.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    match text.find('\0') {
        Some(at) => Err(binary(Some(text[..at].matches('\n').count() as u32 + 1))),
        None => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let text = "t,°C\n1,2\n";
        let marked = "\u{FEFF}t,°C\r\n1,2\r\n";
        let files: [Vec<u8>; 8] = [
            marked.into(),
            b"t,\xB0C\r1,2\r\x1A".into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in files {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn a_file_that_is_not_text_is_named_for_what_it_is() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::write(path("river.xlsx"), b"PK\x03\x04").unwrap();
        fs::write(path("weather.csv"), b"1,2\n3,\0\0\0\0\n").unwrap();
        fs::write(path("cut.csv"), b"\xFF\xFE1\x002").unwrap();
        for (path, cause) in [
            (path("river.xlsx"), "workbook"),
            (path("weather.csv"), "NUL bytes"),
            (path("cut.csv"), "cut short"),
            (path("wether.csv"), "did you mean `weather.csv`?"),
            (path("data/river.csv"), "no folder"),
            (path(""), "it is a folder"),
            ("/dev/zero".into(), "NUL bytes"),
        ] {
            let error = read(&path).unwrap_err().to_string();
            assert!(error.starts_with(&format!("{}: ", path.display())) && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_file_over_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, vec![b'1'; (1 << 20) + 1]).unwrap();
        assert!(load(file.path(), 1 << 20).unwrap_err().message.contains("limit of 1 MiB"));
    }
}
