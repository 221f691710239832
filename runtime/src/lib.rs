//! Datalog, compiled ahead of time to specialized Rust.
//!
//! [`datalog!`] turns rules, in Soufflé's language, into a struct with typed methods. The other
//! items here are what those methods take and return: [`Relation`] and [`Answers`] hold results,
//! and [`Options`] sets threads and limits.
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `macros` | on | [`datalog!`]. Code from a build script does not need it. |
//! | `parallel` | on | Evaluation and loading on several threads, through rayon. |
//! | `regex` | on | The `match` constraint. |
//! | `gzip` | off | Fact files compressed with gzip. |
//! | `json` | off | Fact files in JSON. |
//! | `sat` | off | Rules with disjunctive heads, through the SAT solver batsat. |
//! | `unnamed-files` | off | On Linux, no temporary output file outlives a killed process, and a replaced file keeps its extended attributes. |
//! | `signals` | off | Nothing for a library. The executables of `backfix build` use it. |
//! | `sqlite` | off | Relations in SQLite databases. Links the system's library. |

mod database;
mod engine;
mod error;
mod executable;
mod explanation;
mod features;
mod files;
mod ground;
mod memory;
mod options;
mod place;
mod profile;
mod storage;
mod stress;
mod threads;
mod typed;
mod values;
mod violation;

use __private::ops;

/// Compiles Datalog rules into a struct.
///
/// ```
/// backfix::datalog! {
///     /// Which places can be reached from which.
///     pub struct Routes;
///
///     .decl road(from: symbol, to: symbol)
///     .decl route(from: symbol, to: symbol)
///     .input road
///     .output route
///
///     route(a, b) :- road(a, b).
///     route(a, c) :- route(a, b), road(b, c).
///
///     .query reachable(from) -> (to) :- route(from, to).
/// }
///
/// let mut routes = Routes::new();
/// routes.extend_road([("Bonn", "Mainz"), ("Mainz", "Ulm")]);
/// let results = routes.run()?;
/// assert_eq!(results.route().len(), 3);
/// assert!(results.reachable("Bonn")?.contains("Ulm"));
/// # Ok::<(), backfix::Error>(())
/// ```
///
/// The struct has `insert_`, `extend_`, `remove_` and `clear_` methods for each `.input`. Its `run`
/// gives a `RoutesResults`, which has a method for each `.output` and each `.query`.
///
/// To keep the rules in a file, write `.include "routes.dl"` in their place. The path starts at the
/// Rust file, or else at the crate's root.
///
#[cfg(feature = "macros")]
pub use backfix_macros::datalog;
pub use error::{Error, Limit};
pub use explanation::{Explanation, Reason, Step};
pub use files::FileError;
pub use options::{CancelToken, Options, Progress};
pub use place::Place;
pub use profile::{Profile, ProfileEntry};
#[cfg(feature = "sat")]
pub use typed::MinimalAnswers;
pub use typed::{
    Answers, Changed, Foreign, Iter, Record, Relation, Row, Symbol, ThreeValued, Truth,
};
pub use violation::{Violation, Witness};

/// What generated code uses. It changes with the compiler, and is no part of the API.
#[doc(hidden)]
#[path = ""]
pub mod __private {
    pub mod ops;

    pub use crate::database::{Commit, Database, Solution, Transaction};
    pub use crate::engine::{
        Arguments, Change, Constraint, Datum, Direction, Functor, Join, Output, Plan, Procedure,
        QueryPlan, Reading, RelationPlan, Results, Role, Schedule, Scratch, Site, Update,
    };
    pub use crate::executable::main;
    pub use crate::files::{Channel, Format, Transfer};
    pub use crate::ground::{Cycle, Origin, OriginKind, Pattern, Phrase, Schema, Wording};
    pub use crate::storage::{Id, Shape, Share};
    pub use crate::typed::{Decoder, Encoder};
    pub use crate::values::{
        CompositeType, Domain, Field, ForeignDictionary, Number, Scalar, VariantType,
        foreign_dictionary, probe,
    };
    pub use crate::{__require_regex as require_regex, __with_sat as with_sat};
    pub use backfix_plan::{Comparison, Criterion};

    /// Where this crate's source is, for the command line's build script to embed.
    pub const SOURCE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");
}

use stress::stress;
