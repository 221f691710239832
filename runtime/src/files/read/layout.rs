//! How the fields of a delimited file become ids.

use crate::files::dialect::Dialect;
use crate::files::error::{Fault, counted};
use crate::values::{Domain, Field, Scalar, Spelling};

/// What is worked out once for a file, from its directive and its first rows.
pub(super) struct Layout<'a> {
    pub relation: &'a str,
    pub dialect: Dialect,
    pub columns: Vec<Column>,
    /// The ways to an id that the columns take. The values in one lane keep their order.
    pub lanes: Vec<Lane>,
    /// The reach of each column, if all are integers.
    pub integers: Option<Vec<Reach>>,
    /// What the header has in the place of each column, once it has been read.
    pub header: Option<Vec<String>>,
    /// How many fields most of the first rows have, once they have been read.
    pub usual_fields: Option<usize>,
}

/// One column of the relation.
pub(super) struct Column {
    pub field: Field,
    /// Which field of a row holds it.
    pub position: usize,
    pub form: Form,
    /// The position of its lane; `None` if its values are their own ids.
    pub lane: Option<usize>,
    pub is_symbol: bool,
}

/// What a batch makes of a field's text.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// The bits of an integer.
    Integer { scalar: Scalar, reach: Reach },
    /// The bits of a float or a `bool`.
    OtherNumber(Scalar),
    /// The text, with its tag.
    Symbol,
    /// The text, to be parsed in [`Lane::Unparsed`].
    Unparsed,
}

/// How far the values of an integer type reach below zero and above it.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub below: u64,
    pub above: u64,
}

/// A way from what a batch holds to an id.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    /// A search in the dictionary of this domain.
    Dictionary(usize),
    /// Parsing that needs the dictionaries, and so happens on one thread.
    Unparsed,
}

impl<'a> Layout<'a> {
    pub fn new(
        relation: &'a str,
        fields: &[Field],
        domains: &[Domain],
        dialect: Dialect,
        positions: Option<&[usize]>,
    ) -> Result<Self, Fault> {
        if positions.is_some_and(|positions| positions.len() < fields.len()) {
            let columns = counted(fields.len(), "column");
            return Err(Fault::new(format!("`columns` is too short: `{relation}` has {columns}")));
        }
        // Records hold values of other domains, so only one lane for all keeps those in order.
        let nests =
            fields.iter().any(|field| matches!(domains[field.domain], Domain::Composite(_)));
        let mut layout = Self {
            relation,
            dialect,
            columns: Vec::new(),
            lanes: Vec::new(),
            integers: None,
            header: None,
            usual_fields: None,
        };
        for (index, &field) in fields.iter().enumerate() {
            let domain = domains[field.domain];
            let form = if nests { Form::Unparsed } else { Form::of(domain) };
            let lane = match (form, domain) {
                (Form::Unparsed, _) => Some(layout.lane(Lane::Unparsed)),
                (_, Domain::Inline(_)) => None,
                _ => Some(layout.lane(Lane::Dictionary(field.domain))),
            };
            let position = positions.map_or(index, |positions| positions[index]);
            let is_symbol = matches!(domain, Domain::Symbols(_));
            layout.columns.push(Column { field, position, form, lane, is_symbol });
        }
        let reaches = layout.columns.iter().map(|column| match column.form {
            Form::Integer { reach, .. } => Some(reach),
            _ => None,
        });
        layout.integers = reaches.collect();
        Ok(layout)
    }

    /// How many fields a row needs.
    pub fn fields_needed(&self) -> usize {
        self.columns.iter().map(|column| column.position.saturating_add(1)).max().unwrap_or(0)
    }

    /// Whether any text is a value of every column.
    pub fn has_only_symbols(&self) -> bool {
        self.columns.iter().all(|column| column.is_symbol)
    }

    fn lane(&mut self, lane: Lane) -> usize {
        self.lanes.iter().position(|&known| known == lane).unwrap_or_else(|| {
            self.lanes.push(lane);
            self.lanes.len() - 1
        })
    }
}

impl Form {
    fn of(domain: Domain) -> Self {
        match domain {
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) => match scalar {
                Scalar::I128 | Scalar::U128 => Self::Unparsed,
                Scalar::F32 | Scalar::F64 | Scalar::Bool => Self::OtherNumber(scalar),
                _ => {
                    let (below, above) = scalar.reach();
                    Self::Integer {
                        scalar,
                        reach: Reach { below: below as u64, above: above as u64 },
                    }
                }
            },
            Domain::Symbols(_) => Self::Symbol,
            Domain::Composite(_) | Domain::Foreign(_) => Self::Unparsed,
        }
    }
}
