//! Large arrays and byte strings, which travel raw: out of their own buffers, and into the
//! vectors that become the received values.
#![allow(unsafe_code)]

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::BorrowedFd;

use bytemuck::{Pod, cast_slice};
use rustix::net::{RecvFlags, recv};

use super::streaming::{self, BULK};
use crate::value::msgpack::{Element, Stub};
use crate::{Array, Value};

/// The room that an attachment gets before any of it has come.
const FIRST_ROOM: usize = 64 << 10;

/// The bytes of a value that was detached from its message.
pub(super) fn raw(value: &Value) -> &[u8] {
    match value {
        Value::Bytes(bytes) => bytes,
        Value::F64Array(a) => cast_slice(a.as_slice()),
        Value::F32Array(a) => cast_slice(a.as_slice()),
        Value::I64Array(a) => cast_slice(a.as_slice()),
        Value::I32Array(a) => cast_slice(a.as_slice()),
        _ => &[],
    }
}

/// An attachment that is being received.
pub(super) trait Attachment: Send {
    /// The bytes that it still lacks.
    fn missing(&self) -> usize;

    /// Makes room for one more byte at least. `proven` is a size that the peer has really sent.
    fn grow(&mut self, proven: usize) -> Result<(), String>;

    /// Takes as many of `bytes` as there is room for, and returns their number.
    fn copy(&mut self, bytes: &[u8]) -> usize;

    /// Reads up to `most` bytes from a socket, and returns their number.
    fn read(&mut self, socket: BorrowedFd, most: usize) -> io::Result<usize>;

    /// The value, once nothing is missing.
    fn finish(self: Box<Self>) -> crate::Result<Value>;
}

pub(super) fn expect(stub: Stub) -> Box<dyn Attachment> {
    fn array<T: Pod>(shape: Vec<usize>, elements: Vec<T>) -> crate::Result<Value>
    where
        Value: From<Array<T>>,
    {
        Array::new(shape, elements).map(Value::from)
    }
    match stub.element {
        Element::Byte => Buffer::boxed(stub, |_, bytes| Ok(Value::Bytes(bytes.into()))),
        Element::F64 => Buffer::boxed(stub, array::<f64>),
        Element::F32 => Buffer::boxed(stub, array::<f32>),
        Element::I64 => Buffer::boxed(stub, array::<i64>),
        Element::I32 => Buffer::boxed(stub, array::<i32>),
    }
}

type Build<T> = fn(Vec<usize>, Vec<T>) -> crate::Result<Value>;

struct Buffer<T> {
    stub: Stub,
    elements: Vec<T>,
    /// The bytes of the next element that lie ready in the spare capacity.
    partial: usize,
    build: Build<T>,
}

impl<T: Pod + Send> Buffer<T> {
    fn boxed(stub: Stub, build: Build<T>) -> Box<dyn Attachment> {
        Box::new(Self { stub, elements: Vec::new(), partial: 0, build })
    }

    fn room(&mut self, most: usize) -> &mut [MaybeUninit<u8>] {
        let most = most.min(self.missing());
        let spare = self.elements.spare_capacity_mut();
        // SAFETY: this is the same memory, and `MaybeUninit<u8>` asks nothing of its contents.
        let bytes = unsafe { std::slice::from_raw_parts_mut(spare.as_mut_ptr().cast(), size_of_val(spare)) };
        let room = &mut bytes[self.partial..];
        let most = most.min(room.len());
        &mut room[..most]
    }

    /// # Safety
    /// The first `count` bytes of the room must have been written.
    unsafe fn advance(&mut self, count: usize) {
        let ready = self.partial + count;
        self.partial = ready % size_of::<T>();
        // SAFETY: these elements are within the capacity and written, and any bits are a valid `T`.
        unsafe { self.elements.set_len(self.elements.len() + ready / size_of::<T>()) };
    }
}

impl<T: Pod + Send> Attachment for Buffer<T> {
    fn missing(&self) -> usize {
        self.stub.size - size_of_val(&self.elements[..]) - self.partial
    }

    fn grow(&mut self, proven: usize) -> Result<(), String> {
        // Only a full vector moves, so no partial element is left behind.
        if self.elements.len() < self.elements.capacity() {
            return Ok(());
        }
        let more = size_of_val(&self.elements[..]).max(proven).max(FIRST_ROOM).min(self.missing());
        let reserved = self.elements.try_reserve_exact(more.div_ceil(size_of::<T>()));
        reserved.map_err(|_| format!("there is no memory for an array of {} bytes", self.stub.size))
    }

    fn copy(&mut self, bytes: &[u8]) -> usize {
        let bulky = self.stub.size >= BULK;
        let room = self.room(bytes.len());
        let count = room.len();
        // SAFETY: both slices hold `count` bytes, and the room is borrowed exclusively.
        unsafe {
            streaming::copy(&bytes[..count], room.as_mut_ptr().cast(), bulky);
            self.advance(count);
        }
        count
    }

    fn read(&mut self, socket: BorrowedFd, most: usize) -> io::Result<usize> {
        let ((written, _), _) = recv(socket, self.room(most), RecvFlags::empty())?;
        let count = written.len();
        // SAFETY: the kernel wrote that many bytes.
        unsafe { self.advance(count) };
        Ok(count)
    }

    fn finish(self: Box<Self>) -> crate::Result<Value> {
        (self.build)(self.stub.shape, self.elements)
    }
}
