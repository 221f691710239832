//! The code for loops.

use backfix_plan::{Criterion, Expression, Group, Loop, Pattern, Selection, Step, Type};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Block, set};
use crate::emit::expression::Code;
use crate::emit::{literal, option, position, slice};

/// The names for the ids that a step finds, and the tests of those that must equal known ones.
pub(super) struct Matched {
    pub(super) names: Vec<TokenStream>,
    pub(super) tests: TokenStream,
}

impl<'a> Block<'a> {
    /// The loop `at` that `step` is, around the steps in `rest`.
    pub(super) fn open_loop(&self, at: Loop, step: &Step, rest: &'a [Step]) -> TokenStream {
        let inner = self.looping();
        let number = literal(at.number);
        let count = quote!(if join.must_stop(#number) { return; });
        let rest = inner.steps(rest);
        match step {
            Step::Scan { table, group, key, set: ids, .. } => {
                let table = self.table(*table);
                let ids = set(*ids);
                let Matched { names, tests } = inner.matched(key);
                let (setup, len, rows) = match group {
                    Some(Group { index, by }) => {
                        let index = self.table(*index);
                        let by = self.key(by);
                        (
                            quote!(let slots = #index.get(#by);),
                            quote!(slots.len()),
                            quote!(#table.rows_at(slots)),
                        )
                    }
                    None => {
                        let share = share(at);
                        (
                            TokenStream::new(),
                            quote!(#table.key_count()),
                            quote!(join.scan(#number, #table, #share)),
                        )
                    }
                };
                let rows = resumed(at, &len, rows);
                quote!(#setup for ([#(#names),*], #ids) in #rows { #count #tests #rest })
            }
            &Step::Each { var, set: ids, .. } => {
                let var = self.variable(var);
                let ids = set(ids);
                let turns = if at.is_divided {
                    quote!(join.share().ids(#ids))
                } else {
                    quote!(#ids.iter())
                };
                let turns = resumed(at, &quote!(#ids.len()), turns);
                quote!(for #var in #turns { #count #rest })
            }
            Step::Search { selection, tuple, is_descending, .. } => {
                let search = self.search(selection);
                let Matched { names, tests } = inner.matched(tuple);
                let rows = resumed(
                    at,
                    &quote!(found.most()),
                    quote!(join.searched(found, #is_descending)),
                );
                quote! {
                    let found = #search;
                    for row in #rows { #count let &[#(#names,)* ..] = row else { continue }; #tests #rest }
                }
            }
            Step::Nodes { key, .. } => {
                let Matched { names, tests } = inner.matched(key);
                quote!(while let Some([#(#names),*]) = join.next_node() { #count #tests #rest })
            }
            Step::Generate { target, functor, args, .. } => {
                let arguments = self.arguments(args);
                let values = match functor.map(|functor| self.functor(functor)) {
                    Some(functor) => quote!(#functor(#(#arguments),*).into_iter()),
                    None => {
                        let ends = &arguments[..2];
                        let step = option(arguments.get(2));
                        quote!(ops::range(#(#ends),*, #step))
                    }
                };
                let turns = resumed(at, &quote!(0), quote!(values));
                let encode =
                    inner.encode(*target, Code::owned_by(&format_ident!("generated"), target.ty));
                quote!(let values = #values; for generated in #turns { #count #encode #rest })
            }
            _ => unreachable!("no other step is a loop"),
        }
    }

    pub(super) fn matched(&self, patterns: &[Pattern]) -> Matched {
        let mut matched = Matched { names: Vec::new(), tests: TokenStream::new() };
        for (position, pattern) in patterns.iter().enumerate() {
            let name = match *pattern {
                Pattern::Any => format_ident!("_"),
                Pattern::Bind(var) => self.variable(var),
                Pattern::Equal(known) => {
                    let found = format_ident!("found{position}");
                    let known = self.operand(known);
                    matched.tests.extend(self.require(&quote!(#found != #known), false));
                    found
                }
            };
            matched.names.push(quote!(#name));
        }
        matched
    }

    /// The call that finds the rows of `selection`.
    pub(super) fn search(&self, Selection { index, by, criteria }: &Selection) -> TokenStream {
        let index = position(*index);
        let by = self.key(by);
        let criteria = slice(criteria.iter().map(|criterion| self.criterion(criterion)));
        quote!(join.search(#index, #by, #criteria))
    }

    fn criterion(&self, criterion: &Criterion<Expression>) -> TokenStream {
        let values = criterion.values().iter().map(|known| {
            let value = self.value(known).borrowed();
            match known.ty {
                Type::Symbol => quote!(rt::Datum::Symbol(::std::borrow::Cow::Borrowed(#value))),
                _ => quote!(rt::Datum::number(#value)),
            }
        });
        match criterion {
            Criterion::Equal(_) => quote!(rt::Criterion::Equal(#(#values)*)),
            Criterion::Bound(comparison, _) => {
                let comparison = format_ident!("{}", format!("{comparison:?}"));
                quote!(rt::Criterion::Bound(rt::Comparison::#comparison, #(#values)*))
            }
            Criterion::Prefix(_) => quote!(rt::Criterion::Prefix(#(#values)*)),
            Criterion::Between(_) => quote!(rt::Criterion::Between([#(#values),*])),
            Criterion::Reaches(_) => quote!(rt::Criterion::Reaches(#(#values)*)),
            Criterion::Distinct => quote!(rt::Criterion::Distinct),
        }
    }
}

/// This worker's part of the loop `at`.
pub(super) fn share(at: Loop) -> TokenStream {
    if at.is_divided { quote!(join.share()) } else { quote!(rt::Share::ALL) }
}

/// The `turns` of the loop `at`, which has `len` in all, less those that an earlier run has done.
fn resumed(at: Loop, len: &TokenStream, turns: TokenStream) -> TokenStream {
    let number = literal(at.number);
    match at {
        Loop { is_resumable: false, .. } => turns,
        Loop { is_divided: true, .. } => quote!(join.resume(#number, join.share_of(#len), #turns)),
        _ => quote!({ let len = #len; let turns = #turns; join.resume(#number, len, turns) }),
    }
}
