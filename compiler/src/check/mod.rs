//! Names, types, safety and strata: from syntax to core rules.
