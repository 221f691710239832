//! Lets generated code say in plain words that it needs a feature which is off.

#[doc(hidden)]
#[macro_export]
#[cfg(feature = "regex")]
macro_rules! __require_regex {
    ($message:literal) => {};
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(feature = "regex"))]
macro_rules! __require_regex {
    ($message:literal) => {
        ::core::compile_error!($message);
    };
}

#[doc(hidden)]
#[macro_export]
#[cfg(feature = "sat")]
macro_rules! __with_sat {
    ($message:literal $($item:item)*) => { $($item)* };
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(feature = "sat"))]
macro_rules! __with_sat {
    ($message:literal $($item:item)*) => {
        ::core::compile_error!($message);
    };
}
