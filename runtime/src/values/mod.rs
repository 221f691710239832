//! Values, and the ids that stand for them in storage.
//!
//! The compiler groups columns into [`Domain`]s. Each has a dictionary that numbers its values
//! 0, 1, 2, ... in order of first appearance. A [`Reader`] looks into the dictionaries, and
//! [`Values`] also adds to them.

mod composites;
mod creating;
mod dictionaries;
mod domain;
mod draft;
mod foreign;
mod loan;
mod number;
mod numbers;
mod reader;
mod spelling;
mod symbols;
mod table;
#[cfg(test)]
mod tests;

pub use crate::foreign_dictionary;
pub use backfix_plan::Scalar;
pub use creating::Values;
pub use dictionaries::{Dictionaries, Extension};
pub use domain::{CompositeType, Domain, Field, VariantType};
pub use foreign::{ForeignDictionary, ForeignValue, probe};
pub use number::Number;
pub use reader::Reader;

pub(crate) use dictionaries::{Dictionary, Value};
pub(crate) use draft::{Draft, PROVISIONAL};
pub(crate) use loan::{Holding, Loan};
pub(crate) use number::{Widened, with_number_type};
pub(crate) use numbers::Numbers;
pub(crate) use spelling::{NumberFault, Spelling};
pub(crate) use symbols::Symbols;
pub(crate) use table::Key;
