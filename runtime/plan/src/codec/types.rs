//! The fields of each type, in the order in which they are written. One left out does not compile.

use super::Codec;
use crate::ids::Id;
use crate::*;

macro_rules! ids {
    ($($name:ident),*) => {$(
        impl Codec for $name {
            fn write(&self, bytes: &mut Vec<u8>) {
                self.index().write(bytes);
            }

            fn read(bytes: &mut &[u8]) -> Self {
                Self::new(usize::read(bytes))
            }
        }
    )*};
}

macro_rules! structs {
    ($($name:ident { $($field:tt),* })*) => {$(
        impl Codec for $name {
            fn write(&self, bytes: &mut Vec<u8>) {
                $(self.$field.write(bytes);)*
            }

            fn read(bytes: &mut &[u8]) -> Self {
                Self { $($field: Codec::read(bytes)),* }
            }
        }
    )*};
}

/// A variant is written as its position in the list, and then its fields.
macro_rules! enums {
    ($($name:ident {
        $($variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?),*
    })*) => {$(
        const _: () = {
            enum Tag { $($variant),* }

            impl Codec for $name {
                fn write(&self, bytes: &mut Vec<u8>) {
                    match self {$(
                        Self::$variant $(($($item),*))? $({ $($field),* })? => {
                            (Tag::$variant as usize).write(bytes);
                            $($($item.write(bytes);)*)?
                            $($($field.write(bytes);)*)?
                        }
                    )*}
                }

                fn read(bytes: &mut &[u8]) -> Self {
                    match [$(Tag::$variant),*][usize::read(bytes)] {$(
                        Tag::$variant => {
                            $($(let $item = Codec::read(bytes);)*)?
                            $($(let $field = Codec::read(bytes);)*)?
                            Self::$variant $(($($item),*))? $({ $($field),* })?
                        }
                    )*}
                }
            }
        };
    )*};
}

type PlannedCriterion = Criterion<Expression>;

impl Codec for SortingRef {
    fn write(&self, bytes: &mut Vec<u8>) {
        Sorting::write(self, bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        Sorting::read(bytes).intern()
    }
}

ids!(VarId, SetId, ReadId);

structs! {
    Schedule { rules, main, queries, shows_ids, is_sequential, uses_ord }
    Stratum { method, derivations, traversal, reads, maintenance }
    Maintenance { overdeletion, overdeleted, rederivation, accumulation }
    Accumulation { aggregator, groups, gained, lost, unknown, solutions }
    Derivation { relation, set_columns, facts, joins, semantics }
    Semantics { retractions, dominance, choice_domains, equivalence, size_limit }
    Dominance { key, objectives, is_lexicographic, drops_ties }
    Objective { column, keeps_greatest, is_strict }
    Join { number, rule, driver, compiled }
    Compiled { order, function }
    Lookahead { scan, table, key }
    Traversal { seeds, steps }
    Hop { origin, before, edges, after }
    HopLookup { table, key }
    HopTest { set, id, expected }

    Rule { site, head, body, variables, hints }
    Atom { source, args, is_single }
    Goal { condition, variables, guards }
    Aggregate { result, ty, domain, aggregator, value, body }
    Expression { form, ty }
    Domain { number, is_inline }
    Source { relation, version }
    Read { source, index }
    Columns { 0 }
    Sorting { width, filters, by, hashed, order, measure }
    Measure { aggregator, value }

    Order { steps, reads, set_column, scratch, nesting, lookaheads, is_divisible, creates_values, is_repeatable, decisions }
    Scratch { variables, sets, buffers, unions, pins, memos }
    Loop { number, is_divided, is_resumable }
    Group { index, by }
    Selection { index, by, criteria }
    Target { var, ty, domain, creates }
    Bound { comparison, limit }
    Fold { target, aggregator, value, body, memo, group }
}

enums! {
    Method { Rounds, Propagation, WellFounded(cycle), Cases { solver, rules } }
    Equivalence { Pairs, Leaders }
    HopValue { From, To, Id(id), Argument(position) }
    KeyPart { Column(column), Member, Id(id) }
    Solver { Conflict, Goals }
    Driver { Once, Delta(position), Nodes(position) }
    Version { Total, Delta, Inserted, Removed }
    Index { Table(set_column), Secondary { set_column, by }, Sorted(sorting) }

    Condition {
        Atom(atom), Same { left, right, expected }, Compare { comparison, sides, after },
        Construct { id, domain, variant, fields }, Not(body),
        Generate { var, ty, domain, functor, args }, Aggregate(aggregate)
    }
    Operand { Var(var), Id(id) }
    Form {
        Decode(id, domain), Ordinal(id), Number(bits), Symbol(text), Apply(operator, args),
        Call(functor, args)
    }
    Type { Scalar(scalar), Symbol, Composite(domain), Foreign(domain) }
    Scalar { I8, I16, I32, I64, I128, Isize, U8, U16, U32, U64, U128, Usize, F32, F64, Bool }
    Comparison { Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual }
    Aggregator { Count, Sum, Min, Max, Mean }
    Operator {
        Add, Subtract, Multiply, Divide, Remainder, Power, Negate, Min, Max, BitAnd, BitOr, BitXor,
        BitNot, ShiftLeft, ShiftRight, ShiftRightUnsigned, LogicalAnd, LogicalOr, LogicalXor,
        LogicalNot, Concat, Length, Substring, Convert, Reinterpret, Ordinal, Counter, Iteration,
        Matches, Contains
    }

    Step {
        Scan { at, table, group, key, set }, Each { at, var, set },
        Search { at, selection, tuple, is_descending }, Nodes { at, key },
        Generate { at, target, functor, args },
        Lookup { set, table, key }, Refine { set, from, by, buffer }, Collect { union, body, set },
        Probe { table, key, id, expected }, Contains { set, id }, Same { left, right, expected },
        Test { comparison, sides }, Exists { body, expected }, SkipRepeat { memo, ids },
        Copy { var, id }, Encode { target, value }, Pack { target, variant, fields },
        Unpack { id, domain, variant, fields }, Aggregate(fold),
        Unpin(pin), Reset { memo, width },
        Insert { key, ids }, InsertProduct { at, keys, ids }, Gather { union, ids },
        GatherImage { at, union, table, keys }, Link(key), Found, Accumulate(value),
        CountAll { at, set }, Summarize(selection)
    }
    Pattern { Any, Bind(var), Equal(id) }
    Refinement {
        Intersect(set), IntersectPinned { set, pin }, Subtract { table, key }, Without(id),
        Within(bounds)
    }
    PlannedCriterion {
        Equal(value), Bound(comparison, limit), Prefix(prefix), Between(ends), Reaches(limit),
        Distinct
    }
    Remembered { ForRun(memo), ForStratum(position) }
    Members { One(id), Set(set), Gathered(union) }
}
