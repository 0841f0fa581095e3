//! Any bytes are refused, or give a value that survives being written and read again.
#![no_main]

use titin_core::Value;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(value) = Value::from_msgpack(bytes) {
        let written = value.to_msgpack().unwrap();
        assert_eq!(Value::from_msgpack(&written).unwrap().to_msgpack().unwrap(), written);
    }
});
