//! The code for the steps that are no loop.

use backfix_plan::{Loop, Members, SetId, Step};
use proc_macro2::TokenStream;
use quote::quote;

use super::loops::Matched;
use super::{Block, label, memo, pin, set, union};
use crate::emit::literal;

impl<'a> Block<'a> {
    /// The statements for `step`.
    pub(super) fn step(&self, step: &'a Step) -> TokenStream {
        match step {
            Step::Lookup { set: ids, table, key } => {
                let table = self.table(*table);
                let key = self.key(key);
                self.name_set(*ids, &quote!(#table.get(#key)))
            }
            Step::Probe { table, key, id, expected } => {
                let table = self.table(*table);
                let key = self.key(key);
                let id = self.operand(*id);
                self.require(&quote!(#table.get(#key).contains(#id)), *expected)
            }
            &Step::Contains { set: ids, id } => {
                let ids = set(ids);
                let id = self.operand(id);
                self.require(&quote!(#ids.contains(#id)), true)
            }
            &Step::Same { left, right, expected } => {
                let [left, right] = [left, right].map(|id| self.operand(id));
                let failure =
                    if expected { quote!(#left != #right) } else { quote!(#left == #right) };
                self.require(&failure, false)
            }
            Step::Test { comparison, sides } => {
                let [left, right] = sides.each_ref().map(|side| self.value(side));
                self.require(&self.condition(*comparison, left, right), true)
            }
            Step::Exists { body, expected } => {
                let (label, inner) = self.labelled(&quote!(false));
                let body = inner.steps(body);
                let check = self.require(&quote!(exists), *expected);
                quote!(let exists = #label: { #body false }; #check)
            }
            Step::Found => {
                let label = label(self.depth);
                quote!(break #label true;)
            }
            Step::SkipRepeat { memo: slot, ids } => {
                let memo = memo(*slot);
                let row = self.key(ids);
                self.require(&quote!(#memo.is_repeat(#row)), false)
            }
            &Step::Reset { memo: slot, width } => {
                let memo = memo(slot);
                let width = literal(width);
                quote!(#memo.reset(#width);)
            }
            &Step::Unpin(slot) => {
                let pin = pin(slot);
                quote!(#pin.release();)
            }
            &Step::Copy { var, id } => {
                let var = self.variable(var);
                let id = self.operand(id);
                quote!(let #var = #id;)
            }
            Step::Encode { target, value } => self.encode(*target, self.value(value)),
            Step::Pack { target, variant, fields } => {
                let var = self.variable(target.var);
                let [domain, variant] = [target.domain.number, *variant].map(literal);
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
                let id = self.operand(*id);
                let [domain, variant] = [domain.number, *variant].map(literal);
                let Matched { names, tests } = self.matched(fields);
                let fail = &self.fail;
                let parts = quote!(join.reader().composite(#domain, #id));
                quote!(let (#variant, &[#(#names,)* ..]) = #parts else { #fail }; #tests)
            }
            Step::Aggregate(fold) => self.aggregate(fold),
            Step::Accumulate(value) => self.accumulate(value.as_deref()),
            Step::Summarize(selection) => self.summarize(selection),
            &Step::CountAll { at, set: ids } => {
                fused(at, ids, |number, ids| quote!(folded += join.count_all(#number, #ids);))
            }
            Step::Refine { set, from, by, buffer } => {
                self.name_set(*set, &self.refined(*from, by, *buffer))
            }
            Step::Collect { union, body, set } => self.collect(*union, body, *set),
            &Step::Gather { union: slot, ids } => {
                let union = union(slot);
                match (ids, self.members(ids)) {
                    (Members::One(_), id) => quote!(#union.add(#id);),
                    (_, ids) => quote!(join.gather_all(#union, #ids);),
                }
            }
            &Step::GatherImage { at, union: slot, table, keys } => {
                let union = union(slot);
                let table = self.table(table);
                fused(
                    at,
                    keys,
                    |number, keys| quote!(join.gather_image(#number, #union, #table, #keys);),
                )
            }
            Step::Insert { key, ids } => {
                let method = match ids {
                    Members::One(_) => quote!(insert),
                    Members::Set(_) => quote!(insert_all),
                    Members::Gathered(_) => quote!(insert_gathered),
                };
                let key = self.key(key);
                let ids = self.members(*ids);
                quote!(join.#method(#key, #ids);)
            }
            &Step::InsertProduct { at, keys, ids } => {
                let ids = set(ids);
                fused(at, keys, |number, keys| quote!(join.insert_product(#number, #keys, #ids);))
            }
            Step::Link(key) => {
                let key = self.key(key);
                quote!(join.link(#key);)
            }
            Step::Scan { .. }
            | Step::Each { .. }
            | Step::Search { .. }
            | Step::Nodes { .. }
            | Step::Generate { .. } => {
                unreachable!("a loop takes the rest of its block")
            }
        }
    }

    fn members(&self, ids: Members) -> TokenStream {
        let name = match ids {
            Members::One(id) => return self.operand(id),
            Members::Set(ids) => set(ids),
            Members::Gathered(slot) => union(slot),
        };
        quote!(#name)
    }
}

/// The `call` that does the loop `at` over `ids`, or over this worker's parts of them.
fn fused(
    at: Loop,
    ids: SetId,
    call: impl FnOnce(TokenStream, TokenStream) -> TokenStream,
) -> TokenStream {
    let number = literal(at.number);
    let ids = set(ids);
    if !at.is_divided {
        return call(quote!(#number), quote!(#ids));
    }
    let call = call(quote!(#number), quote!(part));
    quote!(for part in join.share().parts(#ids) { #call })
}
