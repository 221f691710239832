//! The code for operations on whole sets.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Block, buffer, set, union};
use crate::ir::Comparison;
use crate::plan::{Bound, Refinement, SetId, Slot, Step};

fn pinned(ids: SetId) -> Ident {
    format_ident!("pinned_{}", set(ids))
}

pub(super) fn pin(ids: SetId, slot: Slot) -> TokenStream {
    let (pinned, union, ids) = (pinned(ids), union(slot), set(ids));
    quote!(let mut #pinned = #union.pin(#ids);)
}

impl<'a> Block<'a> {
    pub(super) fn refine(
        &self,
        result: SetId,
        from: SetId,
        by: &Refinement,
        slot: Slot,
    ) -> TokenStream {
        let (result, from, buffer) = (set(result), set(from), buffer(slot));
        let refined = match *by {
            Refinement::Intersect(other) => {
                let other = set(other);
                quote!(#buffer.intersect(#from, #other))
            }
            Refinement::IntersectPinned(other) => {
                let other = pinned(other);
                quote!(#other.intersect(#buffer, #from))
            }
            Refinement::Subtract(other) => {
                let other = set(other);
                quote!(#buffer.subtract(#from, #other))
            }
            Refinement::Without(id) => {
                let id = self.operand(id);
                quote!(#buffer.without(#from, #id))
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
                quote!(#buffer.between(#from, #low, #high))
            }
        };
        quote!(let #result = #refined;)
    }

    pub(super) fn collect(
        &self,
        slot: Slot,
        body: &'a [Step],
        result: Option<SetId>,
    ) -> TokenStream {
        let (union, (label, inner)) = (union(slot), self.labelled(&TokenStream::new()));
        let body = inner.steps(body);
        let name = result.map(set).map(|result| quote!(let #result = #union.as_set();));
        quote!(#union.clear(); #label: { #body } #name)
    }
}
