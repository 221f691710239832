//! A schedule as bytes.
//!
//! Generated code holds its schedule as one byte string, which rustc compiles in no time. The same
//! version of this crate always writes and reads it, so the format needs no checks and no history:
//! numbers are LEB128, and everything else is its fields in order.

mod types;

use crate::ids::{Id, IdVec};
use crate::{BitSet, Schedule};

impl Schedule {
    /// The bytes that [`from_bytes`](Self::from_bytes) reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(&mut bytes);
        bytes
    }

    /// The schedule that [`to_bytes`](Self::to_bytes) wrote. Panics on any other bytes.
    pub fn from_bytes(mut bytes: &[u8]) -> Self {
        Self::read(&mut bytes)
    }
}

/// A value that can be written as bytes, and read back.
trait Codec {
    fn write(&self, bytes: &mut Vec<u8>);

    /// Reads a value from the start of `bytes`, and moves them past it.
    fn read(bytes: &mut &[u8]) -> Self;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Codec for $integer {
            fn write(&self, bytes: &mut Vec<u8>) {
                let mut rest = *self;
                while rest >= 0x80 {
                    bytes.push(rest as u8 | 0x80);
                    rest >>= 7;
                }
                bytes.push(rest as u8);
            }

            fn read(bytes: &mut &[u8]) -> Self {
                let last = bytes.iter().position(|&byte| byte < 0x80).expect("a number ends");
                let digits = bytes.split_off(..=last).unwrap_or_default();
                digits.iter().rev().fold(0, |high, &byte| high << 7 | Self::from(byte & 0x7f))
            }
        }
    )*};
}
integers!(u32, u64, u128, usize);

impl Codec for bool {
    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.push((*self).into());
    }

    fn read(bytes: &mut &[u8]) -> Self {
        usize::read(bytes) != 0
    }
}

impl Codec for String {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.len().write(bytes);
        bytes.extend(self.as_bytes());
    }

    fn read(bytes: &mut &[u8]) -> Self {
        let len = usize::read(bytes);
        Self::from_utf8_lossy(bytes.split_off(..len).expect("a string is whole")).into_owned()
    }
}

impl<T: Codec> Codec for Box<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        T::write(self, bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        Self::new(T::read(bytes))
    }
}

impl<T: Codec> Codec for Option<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.is_some().write(bytes);
        self.iter().for_each(|value| value.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Self {
        bool::read(bytes).then(|| T::read(bytes))
    }
}

impl<T: Codec, const N: usize> Codec for [T; N] {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|item| item.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Self {
        std::array::from_fn(|_| T::read(bytes))
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        write_all(self, bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        (0..usize::read(bytes)).map(|_| T::read(bytes)).collect()
    }
}

impl<I: Id, T: Codec> Codec for IdVec<I, T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        write_all(self.values().as_slice(), bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        Vec::read(bytes).into_iter().collect()
    }
}

impl<I: Id + Codec> Codec for BitSet<I> {
    fn write(&self, bytes: &mut Vec<u8>) {
        Vec::from_iter(self.iter()).write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        (0..usize::read(bytes)).map(|_| I::read(bytes)).collect()
    }
}

fn write_all(items: &[impl Codec], bytes: &mut Vec<u8>) {
    items.len().write(bytes);
    items.iter().for_each(|item| item.write(bytes));
}
