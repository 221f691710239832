//! The code for operations on whole sets.

use backfix_plan::{Bound, Comparison, Refinement, SetId, Slot, Step};
use proc_macro2::TokenStream;
use quote::quote;

use super::{Block, buffer, pin, set, union};

impl<'a> Block<'a> {
    /// Names the set that `code` gives, and fails if it is empty.
    pub(super) fn name_set(&self, ids: SetId, code: &TokenStream) -> TokenStream {
        let ids = set(ids);
        let check = self.require(&quote!(#ids.is_empty()), false);
        quote!(let #ids = #code; #check)
    }

    /// What is left of `from`, in the buffer at `slot`.
    pub(super) fn refined(&self, from: SetId, by: &Refinement, slot: Slot) -> TokenStream {
        let from = set(from);
        let buffer = buffer(slot);
        match *by {
            Refinement::Intersect(other) => {
                let other = set(other);
                quote!(join.intersect(#buffer, #from, #other))
            }
            Refinement::IntersectPinned { set: pinned, pin: slot } => {
                let pinned = set(pinned);
                let pin = pin(slot);
                quote!(join.intersect_pinned(#buffer, #pin, #pinned, #from))
            }
            Refinement::Subtract { table, ref key } => {
                let table = self.table(table);
                let key = self.key(key);
                quote!(join.subtract(#buffer, #from, #table.get(#key)))
            }
            Refinement::Without(id) => {
                let id = self.operand(id);
                quote!(join.without(#buffer, #from, #id))
            }
            Refinement::Within(ref bounds) => {
                let ty = self.local_type(bounds[0].limit.ty);
                let (mut low, mut high) =
                    (quote!(i64::from(#ty::MIN)), quote!(i64::from(#ty::MAX)));
                for Bound { comparison, limit } in bounds {
                    let limit = self.value(limit).tokens;
                    match comparison {
                        Comparison::Less => high.extend(quote!(.min(i64::from(#limit) - 1))),
                        Comparison::LessOrEqual => high.extend(quote!(.min(i64::from(#limit)))),
                        Comparison::Greater => low.extend(quote!(.max(i64::from(#limit) + 1))),
                        Comparison::GreaterOrEqual => low.extend(quote!(.max(i64::from(#limit)))),
                        Comparison::Equal | Comparison::NotEqual => {
                            unreachable!("a bound is an ordering")
                        }
                    }
                }
                quote!({ let ends = [#low, #high]; join.between(#buffer, #from, ends) })
            }
        }
    }

    pub(super) fn collect(
        &self,
        slot: Slot,
        body: &'a [Step],
        result: Option<SetId>,
    ) -> TokenStream {
        let (union, (label, inner)) = (union(slot), self.labelled(&TokenStream::new()));
        let body = inner.steps(body);
        let name = result.map(|result| self.name_set(result, &quote!(#union.as_set())));
        quote!(#union.clear(); #label: { #body } #name)
    }
}
