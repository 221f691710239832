//! Dense ids for values of a user's Rust type.

use std::any::{Any, type_name};
use std::cmp::Ordering;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use super::table::{Table, next_id};
use crate::storage::Id;

/// What a Rust type needs in order to be the type of a column.
pub trait ForeignValue: Clone + Eq + Hash + Send + Sync + 'static {}

impl<T: Clone + Eq + Hash + Send + Sync + 'static> ForeignValue for T {}

/// Numbers the distinct values of one Rust type in order of arrival.
pub struct ForeignDictionary(Box<dyn AnyStore>);

impl ForeignDictionary {
    /// An empty dictionary for values of `T`, which have no form as text.
    pub fn of<T: ForeignValue>() -> Self {
        let table = Table::default();
        Self(Box::new(Store::<T> {
            values: Vec::new(),
            table,
            parse: None,
            print: None,
            order: None,
        }))
    }

    /// Says how values are read from text.
    #[must_use]
    pub fn parsed_by<T: ForeignValue>(mut self, parse: Option<fn(&str) -> Option<T>>) -> Self {
        self.store_mut().parse = parse;
        self
    }

    /// Says how values are written as text.
    #[must_use]
    pub fn printed_by<T: ForeignValue>(mut self, print: Option<fn(&T) -> String>) -> Self {
        self.store_mut().print = print;
        self
    }

    /// Says how values are ordered.
    #[must_use]
    pub fn ordered_by<T: ForeignValue>(mut self, order: fn(&T, &T) -> Ordering) -> Self {
        self.store_mut().order = Some(order);
        self
    }

    /// What can be done without knowing the type.
    pub(crate) fn erased(&self) -> &dyn AnyStore {
        &*self.0
    }

    /// The id of `value`, which has the dictionary's type; a new value gets the next one.
    pub(crate) fn id(&mut self, value: &dyn Any) -> Id {
        self.0.id(value)
    }

    fn store_mut<T: ForeignValue>(&mut self) -> &mut Store<T> {
        (&mut *self.0 as &mut dyn Any).downcast_mut().expect(ONE_TYPE)
    }
}

impl Clone for ForeignDictionary {
    fn clone(&self) -> Self {
        Self(self.0.duplicate())
    }
}

pub(super) const ONE_TYPE: &str = "a domain holds values of one type";

/// A [`Store`] of some type.
pub(crate) trait AnyStore: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn AnyStore>;
    fn len(&self) -> usize;
    fn value(&self, id: Id) -> &dyn Any;
    fn find(&self, value: &dyn Any) -> Option<Id>;
    fn id(&mut self, value: &dyn Any) -> Id;
    fn equals(&self, a: &dyn Any, b: &dyn Any) -> bool;
    /// Panics unless the type has been given an order.
    fn compare(&self, a: &dyn Any, b: &dyn Any) -> Ordering;
    /// The name of the type.
    fn name(&self) -> &'static str;
    fn is_parsable(&self) -> bool;
    fn is_printable(&self) -> bool;
    fn parse(&self, text: &str) -> Option<Box<dyn Any>>;
    fn print(&self, value: &dyn Any) -> Option<String>;
}

#[derive(Clone)]
struct Store<T> {
    values: Vec<T>,
    table: Table<u32>,
    parse: Option<fn(&str) -> Option<T>>,
    print: Option<fn(&T) -> String>,
    order: Option<fn(&T, &T) -> Ordering>,
}

impl<T: ForeignValue> Store<T> {
    fn search(&self, value: &T) -> Result<Id, u32> {
        let tag = BuildHasherDefault::<DefaultHasher>::new().hash_one(value) as u32;
        self.table.find_tagged(tag, |id| self.values[id as usize] == *value)
    }
}

impl<T: ForeignValue> AnyStore for Store<T> {
    fn duplicate(&self) -> Box<dyn AnyStore> {
        Box::new(self.clone())
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    fn value(&self, id: Id) -> &dyn Any {
        &self.values[id as usize]
    }

    fn find(&self, value: &dyn Any) -> Option<Id> {
        self.search(value.downcast_ref().expect(ONE_TYPE)).ok()
    }

    fn id(&mut self, value: &dyn Any) -> Id {
        let value: &T = value.downcast_ref().expect(ONE_TYPE);
        self.search(value).unwrap_or_else(|free| {
            let id = next_id(self.values.len());
            self.values.push(value.clone());
            self.table.insert(free, id);
            id
        })
    }

    fn equals(&self, a: &dyn Any, b: &dyn Any) -> bool {
        a.downcast_ref::<T>() == b.downcast_ref()
    }

    fn compare(&self, a: &dyn Any, b: &dyn Any) -> Ordering {
        let order = self.order.expect("a type that rules put in order has one");
        order(a.downcast_ref().expect(ONE_TYPE), b.downcast_ref().expect(ONE_TYPE))
    }

    fn name(&self) -> &'static str {
        type_name::<T>()
    }

    fn is_parsable(&self) -> bool {
        self.parse.is_some()
    }

    fn is_printable(&self) -> bool {
        self.print.is_some()
    }

    fn parse(&self, text: &str) -> Option<Box<dyn Any>> {
        Some(Box::new(self.parse?(text)?))
    }

    fn print(&self, value: &dyn Any) -> Option<String> {
        Some(self.print?(value.downcast_ref().expect(ONE_TYPE)))
    }
}

/// Makes an empty [`ForeignDictionary`] that uses the type's `FromStr` and `Display`, if any.
#[doc(hidden)]
#[macro_export]
macro_rules! foreign_dictionary {
    ($type:ty) => {{
        use $crate::__private::probe::{Parses as _, Prints as _};
        let probe = &&$crate::__private::probe::Probe::<$type>(::core::marker::PhantomData);
        $crate::__private::ForeignDictionary::of::<$type>()
            .parsed_by(probe.parser())
            .printed_by(probe.printer())
    }};
}

/// Finds out which conversions a type has: a method call on `&&Probe<T>` takes the impl for
/// `&Probe<T>` where its bound holds, and the one for `Probe<T>` otherwise.
pub mod probe {
    use std::fmt::Display;
    use std::marker::PhantomData;
    use std::str::FromStr;

    /// Stands for the type `T`.
    pub struct Probe<T>(pub PhantomData<T>);

    /// Finds `FromStr`.
    pub trait Parses<T> {
        /// The conversion from text, if `T` has one.
        fn parser(&self) -> Option<fn(&str) -> Option<T>> {
            None
        }
    }

    impl<T> Parses<T> for Probe<T> {}

    impl<T: FromStr> Parses<T> for &Probe<T> {
        fn parser(&self) -> Option<fn(&str) -> Option<T>> {
            Some(|text| text.parse().ok())
        }
    }

    /// Finds `Display`.
    pub trait Prints<T> {
        /// The conversion to text, if `T` has one.
        fn printer(&self) -> Option<fn(&T) -> String> {
            None
        }
    }

    impl<T> Prints<T> for Probe<T> {}

    impl<T: Display> Prints<T> for &Probe<T> {
        fn printer(&self) -> Option<fn(&T) -> String> {
            Some(T::to_string)
        }
    }
}
