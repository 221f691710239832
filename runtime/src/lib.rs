//! Datalog, compiled ahead of time to specialized Rust.

mod database;
mod engine;
mod error;
mod executable;
#[doc(hidden)]
pub mod files;
mod memory;
#[doc(hidden)]
pub mod ops;
mod options;
mod profile;
mod storage;
mod threads;
mod typed;
#[doc(hidden)]
pub mod values;

pub use error::{Error, Limit};
pub use files::FileError;
pub use options::{CancelToken, Options, Progress};
pub use profile::{Profile, ProfileEntry};
pub use typed::{Answers, Foreign, Iter, Record, Relation, Row, Symbol};

/// What generated code uses. It changes with the compiler, and is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::database::{Database, Solution};
    pub use crate::engine::{
        Atom, Derivation, Discipline, Join, JoinPlan, Method, Order, Output, Plan, Procedure,
        QueryPlan, Read, RelationPlan, Role, Scratch, Site, Source, Stratum, Visit,
    };
    pub use crate::executable::main;
    pub use crate::files::{Channel, Format, Transfer};
    pub use crate::ops;
    pub use crate::storage::{Grouping, Id, Index, Shape, Share};
    pub use crate::typed::{Decoder, Encoder};
    pub use crate::values::{
        CompositeType, Domain, Field, ForeignDictionary, Number, Scalar, VariantType,
        foreign_dictionary,
    };

    /// Where this crate's source is, for the command line's build script to embed.
    pub const SOURCE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");
}
