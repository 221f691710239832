//! Tests of files, and what they share: a set of domains, and a folder to work in.

mod calls;
mod doubts;
mod faults;
mod mutations;
mod reading;
#[cfg(unix)]
mod replacing;
mod scripts;
#[cfg(feature = "sqlite")]
mod sqlite;
mod writing;

use std::fs;
use std::net::Ipv4Addr;

use fastrand::Rng;
use tempfile::TempDir;

use super::{
    Channel, FileError, Format, Output, Request, Transfer, Writer, literal, parse_arguments, read,
};
use crate::storage::{self, Id, Shape};
use crate::values::{
    CompositeType, Dictionaries, Domain, Field, Number, Reader, Scalar, Values, VariantType,
    Widened, foreign_dictionary, with_number_type,
};

pub(super) const NUMBER: Field = Field { name: "count", domain: 0 };
pub(super) const KEY: Field = Field { name: "key", domain: 1 };
pub(super) const SYMBOL: Field = Field { name: "name", domain: 2 };
pub(super) const FLOAT: Field = Field { name: "weight", domain: 3 };
pub(super) const LIST: Field = Field { name: "list", domain: 4 };
pub(super) const TREE: Field = Field { name: "tree", domain: 5 };
pub(super) const ADDRESS: Field = Field { name: "address", domain: 6 };
pub(super) const OPAQUE: Field = Field { name: "opaque", domain: 7 };
pub(super) const BYTE: Field = Field { name: "byte", domain: 8 };
pub(super) const HUGE: Field = Field { name: "huge", domain: 9 };
pub(super) const DOUBLE: Field = Field { name: "double", domain: 10 };
pub(super) const FLAG: Field = Field { name: "flag", domain: 11 };
pub(super) const UNSIGNED: Field = Field { name: "size", domain: 12 };

pub(super) static DOMAINS: &[Domain] = &[
    Domain::Inline(Scalar::I32),
    Domain::Numbered(Scalar::I64, &[]),
    Domain::Symbols(&[]),
    Domain::Inline(Scalar::F32),
    Domain::Composite(&CompositeType {
        name: "List",
        is_record: true,
        variants: &[
            VariantType { name: "", fields: &[] },
            VariantType { name: "", fields: &[SYMBOL, LIST] },
        ],
        constants: &[],
    }),
    Domain::Composite(&CompositeType {
        name: "Tree",
        is_record: false,
        variants: &[
            VariantType { name: "Empty", fields: &[] },
            VariantType { name: "Node", fields: &[TREE, NUMBER, SYMBOL] },
        ],
        constants: &[],
    }),
    Domain::Foreign(|| foreign_dictionary!(Ipv4Addr)),
    Domain::Foreign(|| foreign_dictionary!((u8, u8))),
    Domain::Numbered(Scalar::U8, &[]),
    Domain::Numbered(Scalar::I128, &[]),
    Domain::Numbered(Scalar::F64, &[]),
    Domain::Inline(Scalar::Bool),
    Domain::Inline(Scalar::U32),
];

const TABS: Format = Format::TABS;
const COMMAS: Format = delimited(",", false, false);
const CSV: Format = delimited(",", false, true);
const HEADED: Format = delimited("\t", true, false);

const fn delimited(delimiter: &'static str, headers: bool, rfc4180: bool) -> Format {
    Format::Delimited { delimiter, headers, rfc4180, columns: None }
}

const fn file(name: &'static str, format: Format) -> Transfer {
    Transfer { channel: Channel::File(name), format, compress: false, is_unused: false }
}

/// The id of a random number or symbol for `column`.
pub(super) fn random_id(rng: &mut Rng, column: Field, dictionaries: &mut Dictionaries) -> Id {
    let integer = rng.i128(..) >> if rng.bool() { rng.u32(..128) } else { 120 };
    let text = match DOMAINS[column.domain] {
        Domain::Inline(scalar) | Domain::Numbered(scalar, _) => match scalar {
            Scalar::F32 | Scalar::F64 if rng.u8(..20) == 0 => {
                ["nan", "inf", "-inf"][rng.usize(..3)].to_owned()
            }
            Scalar::F32 | Scalar::F64 => format!("{}e{}", integer as i32, rng.i32(-20..20)),
            Scalar::Bool => rng.bool().to_string(),
            _ => with_number_type!(scalar, T => T::narrow(Widened::Signed(integer)).to_string()),
        },
        _ => format!("\"{}{integer}\"", "java.lang.".repeat(rng.usize(..3))),
    };
    parse_arguments(&text, &[column], &mut Values::exclusive(dictionaries)).unwrap()[0]
}

/// A relation `r` with its file `r.facts`.
struct Relation {
    columns: Vec<Field>,
    transfer: Transfer,
    folder: TempDir,
    dictionaries: Dictionaries,
    /// Those of the last load.
    warnings: Vec<FileError>,
}

impl Relation {
    fn new(columns: &[Field], format: Format) -> Self {
        Self {
            columns: columns.to_vec(),
            transfer: file("r.facts", format),
            folder: TempDir::new().unwrap(),
            dictionaries: Dictionaries::new(DOMAINS),
            warnings: Vec::new(),
        }
    }

    fn path(&self) -> std::path::PathBuf {
        self.folder.path().join("r.facts")
    }

    /// The names in its folder, in order.
    fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().display().to_string()).collect();
        names.sort();
        names
    }

    fn load(&mut self, bytes: impl AsRef<[u8]>) -> Result<Vec<Id>, FileError> {
        fs::write(self.path(), bytes).unwrap();
        self.warnings.clear();
        let Self { columns, transfer, folder, dictionaries, warnings } = self;
        read("r", columns, transfer, folder.path(), dictionaries, warnings)
    }

    /// The tuples in `bytes`, as literals with `; ` between rows.
    fn tuples(&mut self, bytes: impl AsRef<[u8]>) -> String {
        let ids = self.load(bytes).unwrap_or_else(|error| panic!("{error}"));
        let reader = Reader::new(&self.dictionaries, None);
        let rows = ids.chunks(self.columns.len()).map(|row| {
            let values = self.columns.iter().zip(row);
            values
                .map(|(column, &id)| literal(reader, column.domain, id))
                .collect::<Vec<_>>()
                .join(", ")
        });
        rows.collect::<Vec<_>>().join("; ")
    }

    /// The ids of a tuple that is written as in rules.
    fn ids(&mut self, tuple: &str) -> Vec<Id> {
        parse_arguments(tuple, &self.columns, &mut Values::exclusive(&mut self.dictionaries))
            .unwrap()
    }

    fn stage(&self, ids: &[Id]) -> Result<Writer, FileError> {
        let mut writer = Writer::to_folder(self.folder.path());
        self.add(&mut writer, "r", self.transfer, ids)?;
        Ok(writer)
    }

    /// Has `writer` write `ids` as another `relation` with the same columns.
    fn add(
        &self,
        writer: &mut Writer,
        relation: &str,
        transfer: Transfer,
        ids: &[Id],
    ) -> Result<(), FileError> {
        let reader = Reader::new(&self.dictionaries, None);
        let shape = Shape { arity: self.columns.len().max(1), set_column: 0 };
        let mut tuples = storage::Relation::new(shape);
        tuples.extend(ids.to_vec());
        let output = Output { relation, columns: &self.columns, reader, tuples: &tuples };
        writer.write(&[Request::Tuples(output, &transfer)])
    }

    fn save(&self, ids: &[Id]) -> Result<Vec<u8>, FileError> {
        self.stage(ids)?.commit()?;
        Ok(fs::read(self.path()).unwrap())
    }
}
