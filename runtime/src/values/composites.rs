//! Dense ids for records and values of algebraic data types.

use super::CompositeType;
use super::table::next_id;
use crate::storage::{Id, Numbering};

/// Rows up to this wide are put together on the stack.
const NARROW: usize = 16;

/// Numbers distinct composite values in order of arrival.
#[derive(Clone)]
pub(crate) struct Composites {
    /// Each row is a variant, its fields, and zeros up to the size of the largest variant.
    rows: Numbering,
}

impl Composites {
    /// An empty dictionary for values of `composite`.
    pub fn new(composite: &CompositeType) -> Self {
        let sizes = composite.variants.iter().map(|variant| variant.fields.len());
        Self { rows: Numbering::new(1 + sizes.max().unwrap_or(0)) }
    }

    /// How many values there are.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The variant and the padded fields of the value that has `id`.
    #[inline]
    pub fn parts(&self, id: Id) -> (usize, &[Id]) {
        let row = self.rows.row(id as usize);
        (row[0] as usize, &row[1..])
    }

    /// The id of the value with these parts.
    pub fn find(&self, variant: usize, fields: &[Id]) -> Option<Id> {
        let number = with_row(self.rows.width(), variant, fields, |row| self.rows.find(row))?;
        Some(number as Id)
    }

    /// The id of the value with these parts; a new value gets the next one.
    pub fn id(&mut self, variant: usize, fields: &[Id]) -> Id {
        next_id(with_row(self.rows.width(), variant, fields, |row| self.rows.number(row)))
    }
}

fn with_row<R>(width: usize, variant: usize, fields: &[Id], then: impl FnOnce(&[Id]) -> R) -> R {
    let row: &mut [Id] =
        if width <= NARROW { &mut [0; NARROW][..width] } else { &mut vec![0; width] };
    row[0] = variant as Id;
    row[1..=fields.len()].copy_from_slice(fields);
    then(row)
}
