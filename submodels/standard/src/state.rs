//! A submodel's state for a checkpoint, from any type that serialises. The names of its fields are a stored format.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use titin_core::{Error, Instance, Result, Value};

/// The first byte of a state. MessagePack follows.
const VERSION: u8 = 1;

/// The state of a part that remembers nothing between two messages.
pub(crate) fn none() -> Result<Value> {
    Ok(Value::Nil)
}

/// What to offer.
pub fn save(state: &impl Serialize) -> Result<Value> {
    let mut bytes = vec![VERSION];
    rmp_serde::encode::write_named(&mut bytes, state)?;
    Ok(Arc::new(bytes).into())
}

pub(crate) fn load<T: DeserializeOwned>(saved: &Value) -> Result<T> {
    let bytes = if let Value::Bytes(bytes) = saved { &bytes[..] } else { &[] };
    bytes.strip_prefix(&[VERSION]).and_then(|rest| rmp_serde::from_slice(rest).ok()).ok_or_else(|| {
        Error::new("the checkpoint holds the state of another model, or one from a later release of Titin")
    })
}

/// What the part saved, if the run is resumed.
pub fn restore<T: DeserializeOwned>(me: &mut Instance) -> Result<Option<T>> {
    me.restore()?.as_ref().map(load).transpose()
}
