//! Values as they cross JNI: a tape, which `Tape.java` writes and reads on the other side.
//!
//! A tape is an `Object[]`. Its first element is a `long[]` of codes, which spell the values out depth
//! first; the rest are the primitive arrays that the codes call for, in order. Elements are thus copied
//! once, and text crosses as UTF-8, which JNI's own strings are not.

use std::collections::BTreeMap;
use std::sync::Arc;

use jni::Env;
use jni::errors::Error as JniFailure;
use jni::objects::{JObject, JObjectArray, JPrimitiveArray, TypeArray};
use jni::refs::Reference;
use titin_core::{Array, Error, Result, Value};

pub type Tape<'local> = JObjectArray<'local, JObject<'local>>;

const NIL: i64 = 0;
const BOOL: i64 = 1;
const I64: i64 = 2;
const F64: i64 = 3;
const STRING: i64 = 4;
const BYTES: i64 = 5;
const F64_ARRAY: i64 = 6;
const F32_ARRAY: i64 = 7;
const I64_ARRAY: i64 = 8;
const I32_ARRAY: i64 = 9;
const LIST: i64 = 10;
const MAP: i64 = 11;

/// The most elements that every JVM allows an array.
const MOST_ELEMENTS: usize = i32::MAX as usize - 8;

/// The values on a tape. Java has limited their nesting.
pub fn read(env: &mut Env, tape: &Tape) -> Result<Vec<Value>> {
    let mut reader = Reader { env, tape, codes: Vec::new().into_iter(), blocks: 0 };
    reader.codes = reader.block::<i64>()?.into_iter();
    let mut values = Vec::new();
    while reader.codes.len() > 0 {
        values.push(reader.value()?);
    }
    Ok(values)
}

struct Reader<'a, 'local, 'tape> {
    env: &'a mut Env<'local>,
    tape: &'a Tape<'tape>,
    codes: std::vec::IntoIter<i64>,
    blocks: usize,
}

/// A primitive type of Java's.
trait Element: TypeArray + Default + Clone + 'static {
    fn cast<'local>(env: &mut Env, block: JObject<'local>) -> Result<JPrimitiveArray<'local, Self>>;
}

macro_rules! elements {
    ($($type:ty),*) => {$(
        impl Element for $type {
            fn cast<'local>(env: &mut Env, block: JObject<'local>) -> Result<JPrimitiveArray<'local, Self>> {
                Ok(JPrimitiveArray::<Self>::cast_local(env, block)?)
            }
        }
    )*};
}

elements!(i8, f64, f32, i64, i32);

impl Reader<'_, '_, '_> {
    fn code(&mut self) -> Result<i64> {
        self.codes.next().ok_or_else(|| Error::new("a tape from Java ends too soon"))
    }

    fn block<T: Element>(&mut self) -> Result<Vec<T>> {
        let block = self.tape.get_element(self.env, self.blocks)?;
        let block = T::cast(self.env, block)?;
        self.blocks += 1;
        let mut elements = vec![T::default(); block.len(self.env)?];
        block.get_region(self.env, 0, &mut elements)?;
        self.env.delete_local_ref(block);
        Ok(elements)
    }

    fn bytes(&mut self) -> Result<Vec<u8>> {
        Ok(self.block::<i8>()?.into_iter().map(i8::cast_unsigned).collect())
    }

    fn array<T: Element>(&mut self) -> Result<Array<T>> {
        let shape = (0..self.code()?).map(|_| Ok(self.code()?.try_into()?)).collect::<Result<Vec<_>>>()?;
        Array::new(shape, self.block()?)
    }

    fn value(&mut self) -> Result<Value> {
        Ok(match self.code()? {
            NIL => Value::Nil,
            BOOL => (self.code()? != 0).into(),
            I64 => self.code()?.into(),
            F64 => f64::from_bits(self.code()? as u64).into(),
            STRING => String::from_utf8(self.bytes()?)?.into(),
            BYTES => Arc::new(self.bytes()?).into(),
            F64_ARRAY => self.array::<f64>()?.into(),
            F32_ARRAY => self.array::<f32>()?.into(),
            I64_ARRAY => self.array::<i64>()?.into(),
            I32_ARRAY => self.array::<i32>()?.into(),
            LIST => (0..self.code()?).map(|_| self.value()).collect::<Result<Vec<_>>>()?.into(),
            MAP => {
                let entries =
                    (0..self.code()?).map(|_| Ok((String::from_utf8(self.bytes()?)?, self.value()?)));
                entries.collect::<Result<BTreeMap<_, _>>>()?.into()
            }
            code => return Err(Error::new(format!("a tape from Java has the code {code}"))),
        })
    }
}

enum Block<'a> {
    Bytes(&'a [u8]),
    F64(&'a [f64]),
    F32(&'a [f32]),
    I64(&'a [i64]),
    I32(&'a [i32]),
}

#[derive(Default)]
struct Writer<'a> {
    codes: Vec<i64>,
    blocks: Vec<Block<'a>>,
}

impl<'a> Writer<'a> {
    fn block(&mut self, code: i64, block: Block<'a>) {
        self.codes.push(code);
        self.blocks.push(block);
    }

    fn array<T: Clone>(&mut self, code: i64, array: &'a Array<T>, block: fn(&'a [T]) -> Block<'a>) {
        self.block(code, block(array.as_slice()));
        self.codes.push(array.shape().len() as i64);
        self.codes.extend(array.shape().iter().map(|&side| side as i64));
    }

    fn value(&mut self, value: &'a Value) -> Result<()> {
        match value {
            Value::Nil => self.codes.push(NIL),
            Value::Bool(b) => self.codes.extend([BOOL, i64::from(*b)]),
            Value::I64(n) => self.codes.extend([I64, *n]),
            Value::F64(x) => self.codes.extend([F64, x.to_bits() as i64]),
            Value::String(text) => self.block(STRING, Block::Bytes(text.as_bytes())),
            Value::Bytes(bytes) => self.block(BYTES, Block::Bytes(bytes)),
            Value::F64Array(array) => self.array(F64_ARRAY, array, Block::F64),
            Value::F32Array(array) => self.array(F32_ARRAY, array, Block::F32),
            Value::I64Array(array) => self.array(I64_ARRAY, array, Block::I64),
            Value::I32Array(array) => self.array(I32_ARRAY, array, Block::I32),
            Value::List(items) => {
                self.codes.extend([LIST, items.len() as i64]);
                items.iter().try_for_each(|item| self.value(item))?;
            }
            Value::Map(entries) => {
                self.codes.extend([MAP, entries.len() as i64]);
                for (key, item) in entries.iter() {
                    self.blocks.push(Block::Bytes(key.as_bytes()));
                    self.value(item)?;
                }
            }
            other => return Err(Error::new(format!("Java has no type for {}", other.describe()))),
        }
        Ok(())
    }
}

/// Puts values on a new tape.
pub fn write<'local>(env: &mut Env<'local>, values: &[Value]) -> Result<Tape<'local>> {
    let mut writer = Writer::default();
    values.iter().try_for_each(|value| writer.value(value))?;
    let tape = Tape::new(env, 1 + writer.blocks.len(), JObject::null())?;
    put(env, &tape, 0, &writer.codes)?;
    for (index, block) in (1..).zip(writer.blocks) {
        match block {
            Block::Bytes(bytes) => put::<i8>(env, &tape, index, bytemuck::cast_slice(bytes)),
            Block::F64(elements) => put(env, &tape, index, elements),
            Block::F32(elements) => put(env, &tape, index, elements),
            Block::I64(elements) => put(env, &tape, index, elements),
            Block::I32(elements) => put(env, &tape, index, elements),
        }?;
    }
    Ok(tape)
}

fn put<T: Element>(env: &mut Env, tape: &Tape, index: usize, elements: &[T]) -> Result<()>
where
    for<'local> JPrimitiveArray<'local, T>: Reference,
{
    let count = elements.len();
    if count > MOST_ELEMENTS {
        return Err(Error::new(format!("a Java array holds at most {MOST_ELEMENTS} elements, not {count}")));
    }
    let too_large = |_: JniFailure| {
        Error::new(format!("the Java heap has no room for {count} elements; give `java` a larger -Xmx"))
    };
    let block = JPrimitiveArray::<T>::new(env, count).map_err(too_large)?;
    block.set_region(env, 0, elements)?;
    tape.set_element(env, index, &block)?;
    env.delete_local_ref(block);
    Ok(())
}
