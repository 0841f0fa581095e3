//! Arrays in Lua: handles on the elements that ports carry, never tables.

mod handle;

use mlua::{Lua, Table, Value as LuaValue, Variadic};
use titin_core::{Array, DataType, Value, suggest};

pub(super) use handle::from_lua;

use super::{complaint, values};

const MAX_ELEMENTS: usize = 1 << 33;
const ELEMENT_TYPES: [(&str, DataType); 4] = [
    ("f64", DataType::F64Array),
    ("f32", DataType::F32Array),
    ("i64", DataType::I64Array),
    ("i32", DataType::I32Array),
];

/// Evaluates an expression for an array of whichever element type.
macro_rules! with_array {
    ($value:expr, |$array:ident| $body:expr, $otherwise:expr) => {
        match $value {
            Value::F64Array($array) => $body,
            Value::F32Array($array) => $body,
            Value::I64Array($array) => $body,
            Value::I32Array($array) => $body,
            _ => $otherwise,
        }
    };
}
use with_array;

/// An array argument.
struct Operand(Value);

impl mlua::FromLua for Operand {
    fn from_lua(value: LuaValue, lua: &Lua) -> mlua::Result<Self> {
        let not_one = || {
            complaint(format!("expected an array, not a {}; call methods with a colon", value.type_name()))
        };
        from_lua(lua, &value).map(Self).ok_or_else(not_one)
    }
}

impl Operand {
    fn shape(&self) -> &[usize] {
        with_array!(&self.0, |array| array.shape(), &[])
    }

    /// The elements as `f64`, shared if they are already.
    fn reals(&self) -> Array<f64> {
        match &self.0 {
            Value::F64Array(array) => array.clone(),
            Value::F32Array(array) => array.map(|&x| x.into()),
            Value::I64Array(array) => array.map(|&n| n as f64),
            Value::I32Array(array) => array.map(|&n| n.into()),
            _ => Array::default(),
        }
    }
}

/// The last array that the collector was told of.
struct Charged(usize);

/// The address and the size of the elements.
fn extent(array: &Value) -> (usize, usize) {
    with_array!(array, |a| (a.as_slice().as_ptr().addr(), size_of_val(a.as_slice())), (0, 0))
}

/// What a checkpoint needs to tell whether an array from the script was written to, and to repeat that.
pub(super) fn install_comparison(lua: &Lua, host: &Table) -> mlua::Result<()> {
    let shares = |_: &Lua, (a, b): (Operand, Operand)| Ok(extent(&a.0) == extent(&b.0));
    host.set("shares_elements", lua.create_function(shares)?)?;
    let assign = |lua: &Lua, (a, b): (LuaValue, Operand)| handle::replace(lua, a, b.0);
    host.set("assign_elements", lua.create_function(assign)?)
}

pub(super) fn to_lua(lua: &Lua, array: Value) -> mlua::Result<LuaValue> {
    let (address, bytes) = extent(&array);
    // The collector sees only the handle, so it would let dead arrays pile up. An array that comes
    // back to where it was takes no more memory.
    if bytes >= 1024 && lua.set_app_data(Charged(address)).is_none_or(|last| last.0 != address) {
        lua.gc_step_kbytes((bytes / 1024).min(i32::MAX as usize) as i32)?;
    }
    handle::new(lua, array, metatable)
}

/// The global `array`.
pub(super) fn module(lua: &Lua) -> mlua::Result<Table> {
    let new = lua.create_function(|lua, (rows, element): (LuaValue, Option<String>)| {
        let array = array_type(element.as_deref())?.coerce(values::from_lua(lua, rows)?).map_err(|rows| {
            complaint(format!(
                "`array.new` takes a list of numbers, or of equally long lists, that fit its type; not {}",
                rows.describe()
            ))
        })?;
        to_lua(lua, array)
    })?;
    let zeros = lua.create_function(|lua, mut arguments: Variadic<LuaValue>| {
        let element = arguments.pop_if(|last| last.is_string()).map(|name| name.to_string()).transpose()?;
        let shape = shape_of(lua, &arguments)?;
        let array = match array_type(element.as_deref())? {
            DataType::F32Array => filled(shape, |_| 0f32)?.into(),
            DataType::I64Array => filled(shape, |_| 0i64)?.into(),
            DataType::I32Array => filled(shape, |_| 0i32)?.into(),
            _ => filled(shape, |_| 0f64)?.into(),
        };
        to_lua(lua, array)
    })?;
    let linspace = lua.create_function(|lua, (first, last, count): (f64, f64, LuaValue)| {
        let shape = shape_of(lua, &[count])?;
        let intervals = shape[0].saturating_sub(1).max(1);
        let point =
            |i| if i == intervals { last } else { first + (last - first) * i as f64 / intervals as f64 };
        to_lua(lua, filled(shape, point)?.into())
    })?;
    lua.create_table_from([("new", new), ("zeros", zeros), ("linspace", linspace)])
}

fn array_type(element: Option<&str>) -> mlua::Result<DataType> {
    let name = element.unwrap_or("f64").trim_end_matches("[]");
    let unknown = || {
        complaint(format!(
            "an array has no element type `{name}`; {}",
            suggest(name, ELEMENT_TYPES.map(|(name, _)| name))
        ))
    };
    ELEMENT_TYPES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, data_type)| data_type)
        .ok_or_else(unknown)
}

/// A shape from lengths, or from one list of them.
fn shape_of(lua: &Lua, arguments: &[LuaValue]) -> mlua::Result<Vec<usize>> {
    if let [LuaValue::Table(list)] = arguments {
        return list.sequence_values().map(|side| length(lua, side?)).collect();
    }
    arguments.iter().map(|side| length(lua, side.clone())).collect()
}

fn length(lua: &Lua, side: LuaValue) -> mlua::Result<usize> {
    match DataType::I64.coerce(values::from_lua(lua, side)?) {
        Ok(Value::I64(n)) if n >= 0 => Ok(n as usize),
        Ok(other) | Err(other) => {
            Err(complaint(format!("an array's length is a whole number from 0, not {}", other.describe())))
        }
    }
}

fn shaped<T: Clone>(shape: Vec<usize>, elements: Vec<T>) -> mlua::Result<Array<T>> {
    Array::new(shape, elements).map_err(|error| complaint(error.to_string()))
}

fn filled<T: Clone>(shape: Vec<usize>, element: impl FnMut(usize) -> T) -> mlua::Result<Array<T>> {
    let count = shape
        .iter()
        .try_fold(1usize, |count, &side| count.checked_mul(side))
        .filter(|&count| count <= MAX_ELEMENTS);
    let count = count.ok_or_else(|| {
        complaint(format!("an array has at most 2^33 elements, so not the shape {shape:?}"))
    })?;
    let mut elements = Vec::new();
    elements
        .try_reserve_exact(count)
        .map_err(|_| complaint(format!("there is not enough memory for an array of shape {shape:?}")))?;
    elements.extend((0..count).map(element));
    shaped(shape, elements)
}

/// Made when a state first meets an array, since most never do.
fn metatable(lua: &Lua) -> mlua::Result<Table> {
    let methods = lua.create_table()?;
    methods.set("shape", lua.create_function(|_, a: Operand| Ok(a.shape().to_vec()))?)?;
    methods.set(
        "type",
        lua.create_function(|_, a: Operand| Ok(a.0.data_type().name().trim_end_matches("[]")))?,
    )?;
    methods.set("copy", lua.create_function(|lua, a: Operand| to_lua(lua, a.0))?)?;
    methods.set("reshape", lua.create_function(reshape)?)?;
    methods.set("slice", lua.create_function(slice)?)?;
    let total = |a: &Operand| a.reals().as_slice().iter().fold(0.0, |sum, x| sum + x);
    methods.set("sum", lua.create_function(move |_, a: Operand| Ok(total(&a)))?)?;
    methods.set(
        "mean",
        lua.create_function(move |_, a: Operand| Ok(total(&a) / a.shape().iter().product::<usize>() as f64))?,
    )?;
    for (name, pick) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
        let keep_nan = move |a: f64, b: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { pick(a, b) };
        methods.set(
            name,
            lua.create_function(move |_, a: Operand| {
                Ok(a.reals().as_slice().iter().copied().reduce(keep_nan))
            })?,
        )?;
    }

    let metatable = lua.create_table()?;
    metatable.set("__add", lua.create_function(|lua, (a, b)| combine(lua, a, b, |x, y| x + y))?)?;
    metatable.set("__sub", lua.create_function(|lua, (a, b)| combine(lua, a, b, |x, y| x - y))?)?;
    metatable.set("__mul", lua.create_function(|lua, (a, b)| combine(lua, a, b, |x, y| x * y))?)?;
    metatable.set("__div", lua.create_function(|lua, (a, b)| combine(lua, a, b, |x, y| x / y))?)?;
    metatable
        .set("__unm", lua.create_function(|lua, a: Operand| to_lua(lua, a.reals().map(|x| -x).into()))?)?;
    metatable.set(
        "__eq",
        lua.create_function(|lua, (a, b): (LuaValue, LuaValue)| Ok(from_lua(lua, &a) == from_lua(lua, &b)))?,
    )?;
    metatable.set("__tostring", lua.create_function(|_, a: Operand| Ok(a.0.describe()))?)?;
    handle::add_access(lua, &metatable, &methods)?;
    super::library::chunk!("array/methods.lua").load(lua)?.call::<()>((&metatable, methods))?;
    Ok(metatable)
}

fn reshape(lua: &Lua, (a, shape): (Operand, Variadic<LuaValue>)) -> mlua::Result<LuaValue> {
    let shape = shape_of(lua, &shape)?;
    to_lua(lua, with_array!(a.0, |array| shaped(shape, array.into_vec())?.into(), Value::Nil))
}

/// Rows `first` to `last` of the first axis.
fn slice(lua: &Lua, (a, first, last): (Operand, i64, Option<i64>)) -> mlua::Result<LuaValue> {
    let mut shape = a.shape().to_vec();
    let (rows, last) = (shape[0], last.unwrap_or(shape[0] as i64));
    if first < 1 || last > rows as i64 || last < first - 1 {
        return Err(complaint(format!("the slice {first} to {last} is not within 1 to {rows}")));
    }
    let row: usize = shape[1..].iter().product();
    let range = (first - 1) as usize * row..last as usize * row;
    shape[0] = (last - first + 1) as usize;
    to_lua(
        lua,
        with_array!(&a.0, |array| shaped(shape, array.as_slice()[range].to_vec())?.into(), Value::Nil),
    )
}

/// Arithmetic, element by element, on two arrays of one shape or on an array and a number.
fn combine(
    lua: &Lua,
    a: LuaValue,
    b: LuaValue,
    operation: impl Fn(f64, f64) -> f64,
) -> mlua::Result<LuaValue> {
    let (a, b) = (Operand(values::from_lua(lua, a)?), Operand(values::from_lua(lua, b)?));
    let result = match (a.0.as_f64(), b.0.as_f64()) {
        (Some(x), _) => b.reals().map(|&y| operation(x, y)),
        (_, Some(y)) => a.reals().map(|&x| operation(x, y)),
        _ if a.shape() == b.shape() => {
            let (left, right) = (a.reals(), b.reals());
            shaped(
                a.shape().to_vec(),
                left.as_slice().iter().zip(right.as_slice()).map(|(&x, &y)| operation(x, y)).collect(),
            )?
        }
        _ => {
            return Err(complaint(format!(
                "cannot do arithmetic on {} and {}",
                a.0.describe(),
                b.0.describe()
            )));
        }
    };
    to_lua(lua, result.into())
}
