//! The punctuation around the fields of a record, a branch or a JSON tuple.

use super::{Cursor, Notation};
use crate::files::error::{Fault, counted, shown};
use crate::storage::Id;
use crate::values::Field;

/// A list of fields that is being read. Between braces they have names, and any order.
#[derive(Clone, Copy)]
pub(in crate::files) struct List<'a> {
    pub fields: &'a [Field],
    pub close: char,
    /// The position of the field that was announced last.
    pub current: usize,
    announced: usize,
    notation: Notation,
}

impl<'a> List<'a> {
    /// A list whose opening bracket has been taken.
    pub fn new(fields: &'a [Field], close: char, notation: Notation) -> Self {
        Self { fields, close, current: 0, announced: 0, notation }
    }

    /// Takes the opening bracket of a record or a tuple, if that is next.
    pub fn open(fields: &'a [Field], cursor: &mut Cursor<'_>, notation: Notation) -> Option<Self> {
        if cursor.eat("[") {
            return Some(Self::new(fields, ']', notation));
        }
        (notation.is_json() && cursor.eat("{")).then(|| Self::new(fields, '}', notation))
    }

    /// Moves to the value of the next field; or, when all `places` are filled, past the end.
    pub fn next(
        &mut self,
        cursor: &mut Cursor<'_>,
        places: &[Option<Id>],
    ) -> Result<Option<&'a Field>, Fault> {
        if self.announced == self.fields.len() {
            let closed = cursor.expect(self.close.encode_utf8(&mut [0; 4]));
            return closed.map(|()| None).map_err(|fault| match cursor.rest().starts_with(',') {
                true => {
                    fault.with_help(format!("it has only {}", counted(self.announced, "field")))
                }
                false => fault,
            });
        }
        if self.announced > 0 && !cursor.eat(",") {
            let missing = self.fields[places.iter().position(Option::is_none).unwrap_or(0)].name;
            return Err(cursor.unexpected(&format!("`,` and a value for `{missing}`")));
        }
        self.current = if self.close == '}' { self.named(cursor, places)? } else { self.announced };
        self.announced += 1;
        Ok(Some(&self.fields[self.current]))
    }

    /// Takes a name and its colon, and returns the position of that field.
    fn named(&self, cursor: &mut Cursor<'_>, places: &[Option<Id>]) -> Result<usize, Fault> {
        let start = cursor.skip_spaces();
        let name = cursor.string(self.notation)?;
        cursor.expect(":")?;
        let mut unread = (0..places.len()).filter(|&at| places[at].is_none());
        unread.clone().find(|&at| self.fields[at].name == name).ok_or_else(|| {
            let expected = self.fields[unread.next().unwrap_or(0)].name;
            Fault::new(format!("expected a field such as `{expected}`, found {}", shown(&name)))
                .at(start)
        })
    }
}
