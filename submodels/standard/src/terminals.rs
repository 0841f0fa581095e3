//! Terminals: the sources and sinks at the ends of a coupling.

mod cells;
mod delimiter;
mod file_sink;
mod file_source;
mod json_source;
mod null_sink;
mod print_sink;
mod table_file;
mod table_sink;
mod table_source;
mod whole_file;

pub use table_file::TableFile;
pub use table_source::TableSource;
use titin_core::{Catalog, Error, ErrorKind};

pub(crate) fn register(catalog: &mut Catalog) {
    catalog
        .add_model("file_sink", file_sink::FileSink::new)
        .add_model("file_source", file_source::FileSource::new)
        .add_model("json_source", json_source::JsonSource::new)
        .add_model("null_sink", null_sink::NullSink::new)
        .add_model("print_sink", print_sink::PrintSink::new)
        .add_model("table_sink", table_sink::TableSink::new)
        .add_model("table_source", TableSource::new);
}

/// An error in the data or the outside world, to which a line of Rust would add nothing.
fn failure(message: String) -> Error {
    Error::of_kind(ErrorKind::Error, message, None)
}
