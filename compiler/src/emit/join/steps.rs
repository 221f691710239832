//! The code for each kind of step.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Block, label, memo, set, union};
use crate::emit::expression::Code;
use crate::emit::user_code::functor_name;
use crate::emit::{literal, option, position, slice};
use crate::plan::{Group, Members, Step};

impl<'a> Block<'a> {
    /// The loop that `step` is, around the steps in `rest`.
    pub(super) fn open_loop(&self, step: &Step, rest: &'a [Step]) -> TokenStream {
        let inner = self.looping();
        let rest = inner.steps(rest);
        let body = quote!(if join.must_stop() { return; } #rest);
        match step {
            Step::Scan { table, group, key, set: ids, divided } => {
                let (table, ids) = (self.table(*table), set(*ids));
                let key =
                    key.iter().map(|var| var.map_or(format_ident!("_"), |var| self.variable(var)));
                let rows = match group {
                    Some(Group { table: groups, by }) => {
                        let (groups, by) = (self.table(*groups), self.key(by));
                        quote!(#table.rows_at(#groups.get(#by)))
                    }
                    None if *divided => quote!(#table.rows(join.share())),
                    None => quote!(#table.rows(rt::Share::ALL)),
                };
                quote!(for ([#(#key),*], #ids) in #rows { #body })
            }
            &Step::Each { var, set: ids, divided } => {
                let var = self.variable(var);
                over_share(&set(ids), divided, |ids| quote!(for #var in #ids.iter() { #body }))
            }
            Step::Nodes(key) => {
                let key = key.iter().map(|&var| self.variable(var));
                quote!(while let Some([#(#key),*]) = join.next_node() { #body })
            }
            Step::Generate { target, functor, args } => {
                let arguments = self.arguments(args);
                let values = match functor.map(functor_name) {
                    Some(functor) => quote!(#functor(#(#arguments),*)),
                    None => {
                        let (ends, step) = (&arguments[..2], option(arguments.get(2)));
                        quote!(ops::range(#(#ends),*, #step))
                    }
                };
                let ty = self.emitter.plan.domains.all[target.domain].ty;
                let encode = inner.encode(*target, Code::owned_by(&format_ident!("generated"), ty));
                // The check comes first, since a value without an id skips the rest.
                quote! {
                    let values = #values;
                    for generated in values { if join.must_stop() { return; } #encode #rest }
                }
            }
            _ => unreachable!("no other step is a loop"),
        }
    }

    /// The statements for a step that is no loop.
    pub(super) fn step(&self, step: &'a Step) -> TokenStream {
        match step {
            Step::Lookup { set: ids, table, key } => {
                let (ids, table, key) = (set(*ids), self.table(*table), self.key(key));
                quote!(let #ids = #table.get(#key);)
            }
            &Step::NonEmpty(ids) => {
                let ids = set(ids);
                self.require(&quote!(#ids.is_empty()), false)
            }
            &Step::Contains { set: ids, id } => {
                let (ids, id) = (set(ids), self.operand(id));
                self.require(&quote!(#ids.contains(#id)), true)
            }
            &Step::Same { left, right, expected } => {
                let (left, right) = (self.operand(left), self.operand(right));
                self.require(
                    &if expected { quote!(#left != #right) } else { quote!(#left == #right) },
                    false,
                )
            }
            Step::Test { comparison, left, right } => self
                .require(&self.condition(*comparison, self.value(left), self.value(right)), true),
            Step::Exists { body, expected } => {
                let (label, inner) = self.labelled(&quote!(false));
                let (body, check) = (inner.steps(body), self.require(&quote!(exists), *expected));
                quote!(let exists = #label: { #body false }; #check)
            }
            Step::Found => {
                let label = label(self.depth);
                quote!(break #label true;)
            }
            Step::SkipRepeat { memo: slot, vars } => {
                let (memo, row) = (memo(*slot), slice(vars.iter().map(|&var| self.variable(var))));
                self.require(&quote!(#memo.is_repeat(#row)), false)
            }
            &Step::Reset { memo: slot, width } => {
                let (memo, width) = (memo(slot), literal(width));
                quote!(#memo.reset(#width);)
            }
            &Step::Copy { var, id } => {
                let (var, id) = (self.variable(var), self.operand(id));
                quote!(let #var = #id;)
            }
            Step::Encode { target, value } => self.encode(*target, self.value(value)),
            Step::Pack { target, variant, fields } => {
                let (var, domain, variant) =
                    (self.variable(target.var), position(target.domain), literal(*variant));
                let fields = self.key(fields);
                if target.creates {
                    return quote!(let #var = join.values().composite_id(#domain, #variant, #fields););
                }
                self.bind_some(
                    &var,
                    &quote!(join.reader().find_composite(#domain, #variant, #fields)),
                )
            }
            Step::Unpack { id, domain, variant, fields } => {
                let (id, domain, variant, fail) =
                    (self.operand(*id), position(*domain), literal(*variant), &self.fail);
                let fields = fields.iter().map(|&var| self.variable(var));
                let parts = quote!(join.reader().composite(#domain, #id));
                quote!(let (#variant, &[#(#fields,)* ..]) = #parts else { #fail };)
            }
            Step::Aggregate(fold) => self.aggregate(fold),
            Step::Accumulate(value) => self.accumulate(value.as_ref()),
            &Step::CountAll(ids) => {
                let ids = set(ids);
                quote!(folded += #ids.len();)
            }
            Step::Refine { set, from, by, buffer } => self.refine(*set, *from, by, *buffer),
            &Step::Pin { set, union } => super::sets::pin(set, union),
            Step::Collect { union, body, set } => self.collect(*union, body, *set),
            &Step::Gather { union: slot, ids } => {
                let (union, (method, ids)) = (union(slot), self.members(ids, "add"));
                quote!(#union.#method(#ids);)
            }
            &Step::GatherImage { union: slot, table, keys, divided } => {
                let (union, table) = (union(slot), self.table(table));
                over_share(&set(keys), divided, |keys| quote!(#union.add_image(#table, #keys);))
            }
            Step::Insert { key, ids } => {
                let (key, (method, ids)) = (self.key(key), self.members(*ids, "insert"));
                quote!(join.#method(#key, #ids);)
            }
            &Step::InsertProduct { keys, ids, divided } => {
                let ids = set(ids);
                over_share(&set(keys), divided, |keys| quote!(join.insert_product(#keys, #ids);))
            }
            Step::Link(key) => {
                let key = self.key(key);
                quote!(join.link(#key);)
            }
            Step::Scan { .. } | Step::Each { .. } | Step::Nodes(_) | Step::Generate { .. } => {
                unreachable!("a loop takes the rest of its block")
            }
        }
    }

    /// The form of the method `verb` that takes `ids`, and its argument.
    fn members(&self, ids: Members, verb: &str) -> (proc_macro2::Ident, TokenStream) {
        let (suffix, argument) = match ids {
            Members::One(id) => return (format_ident!("{verb}"), self.operand(id)),
            Members::Set(ids) => ("all", set(ids)),
            Members::Gathered(slot) => ("gathered", union(slot)),
        };
        (format_ident!("{verb}_{suffix}"), quote!(#argument))
    }
}

/// `work` on `ids`, or on this worker's parts of them if they are `divided`.
fn over_share(
    ids: &proc_macro2::Ident,
    divided: bool,
    work: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    if !divided {
        return work(quote!(#ids));
    }
    let work = work(quote!(part));
    quote!(for part in join.share().parts(#ids) { #work })
}
