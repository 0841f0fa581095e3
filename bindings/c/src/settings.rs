//! Settings.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::path::PathBuf;

use titin_core::{Array, DataType, FromSetting, Value};

use crate::instance::{Connection, Handle};
use crate::memory::fit;
use crate::pointers::Text;
use crate::status::{Result, Status};
use crate::types::{Type, carried_as};
use crate::value::hand_over;

/// The settings `dt` and `T`.
#[repr(C)]
pub struct Scale {
    /// The time step.
    pub dt: f64,
    /// The simulated time of one pass.
    pub duration: f64,
    /// The fewest steps that cover it. Round-off adds none. For an endless pass, `INT64_MAX`.
    pub steps: i64,
}

fn read<T: FromSetting>(me: &Connection, name: Text, unit: Text) -> Result<T> {
    Ok(me.program.setting(name.required("the setting's name")?, unit.optional("the unit")?)?)
}

/// A setting as a number. A quantity such as "30 min" is converted to `unit`, or if that is NULL to SI units.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_f64(
    me: Handle,
    name: Text,
    unit: Text,
    data: Option<&mut MaybeUninit<f64>>,
) -> Status {
    me.tell(data, |me| read(me, name, unit))
}

/// A setting as a whole number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_i64(
    me: Handle,
    name: Text,
    unit: Text,
    data: Option<&mut MaybeUninit<i64>>,
) -> Status {
    me.tell(data, |me| read(me, name, unit))
}

/// A setting as true or false.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_bool(me: Handle, name: Text, data: Option<&mut MaybeUninit<bool>>) -> Status {
    me.tell(data, |me| read(me, name, Text::NULL))
}

/// A setting as it was written.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_string(
    me: Handle,
    name: Text,
    data: Option<&mut MaybeUninit<*const c_char>>,
) -> Status {
    me.tell(data, |me| read::<String>(me, name, Text::NULL).map(|text| me.texts.keep(text).as_ptr()))
}

/// A setting as a path that this process can open: on another host, a copy's.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_path(
    me: Handle,
    name: Text,
    data: Option<&mut MaybeUninit<*const c_char>>,
) -> Status {
    me.tell(data, |me| read::<PathBuf>(me, name, Text::NULL).map(|path| me.texts.keep_path(&path)))
}

/// A setting as a new value of any `type`, such as `TITIN_F64_ARRAY` or `TITIN_ANY`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting(
    me: Handle,
    name: Text,
    unit: Text,
    r#type: Type,
    data: Option<&mut MaybeUninit<*mut Value>>,
) -> Status {
    me.tell(data, |me| {
        Ok(hand_over(match carried_as(r#type)? {
            DataType::F64 => read::<f64>(me, name, unit)?.into(),
            DataType::I64 => read::<i64>(me, name, unit)?.into(),
            DataType::Bool => read::<bool>(me, name, unit)?.into(),
            DataType::String => read::<String>(me, name, unit)?.into(),
            DataType::F64Array => read::<Array<f64>>(me, name, unit)?.into(),
            DataType::F32Array => read::<Array<f64>>(me, name, unit)?.map(|&x| x as f32).into(),
            wanted => {
                let (value, name) = (read(me, name, unit)?, name.lossy("")?);
                fit(&value, wanted)
                    .map_err(|failure| failure.about(format_args!("the setting `{name}`")))?
                    .into_owned()
            }
        }))
    })
}

/// Whether the script gives this setting.
#[unsafe(no_mangle)]
pub extern "C" fn titin_has_setting(me: Handle, name: Text) -> bool {
    me.ask(false, |me| {
        let name = name.required("the setting's name")?;
        Ok(me.program.settings().any(|given| given == name))
    })
}

/// The name of the setting at `index`, from 0; or NULL past the last.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_name(me: Handle, index: usize) -> *const c_char {
    let none = std::ptr::null();
    me.ask(none, |me| Ok(me.program.settings().nth(index).map_or(none, |name| me.texts.keep(name).as_ptr())))
}

/// The settings `dt` and `T`, with the number of steps that they make.
#[unsafe(no_mangle)]
pub extern "C" fn titin_setting_time_scale(me: Handle, scale: Option<&mut MaybeUninit<Scale>>) -> Status {
    me.tell(scale, |me| {
        let scale = me.program.time_scale()?;
        Ok(Scale {
            dt: scale.dt(),
            duration: scale.duration(),
            steps: scale.steps().try_into().unwrap_or(i64::MAX),
        })
    })
}
