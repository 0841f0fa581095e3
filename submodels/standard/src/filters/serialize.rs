//! Any value as MessagePack and back, without loss.

use std::sync::Arc;

use titin_core::{Error, Setup, Submodel, Value};

use super::ends::{Ends, recoded};

pub(super) fn serialize(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Turns any value into MessagePack bytes, without loss.");
    Ends::new(setup, &[], recoded).map(|value: Value| value.to_msgpack().map(Arc::new))
}

pub(super) fn deserialize(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Turns MessagePack bytes, such as those of `serialize`, into a value.");
    Ends::new(setup, &[], recoded).map(|bytes: Arc<Vec<u8>>| {
        Value::from_msgpack(&bytes)
            .map_err(|error| Error::new(format!("{error}; undo any `compress` or `chunk` first")))
    })
}
