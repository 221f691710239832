//! The code for aggregates.

use backfix_plan::{Aggregator, Comparison, Expression, Fold, Remembered, Selection, Type};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::{Block, memo};
use crate::emit::expression::Code;
use crate::emit::{literal, position};

impl<'a> Block<'a> {
    pub(super) fn aggregate(&self, fold: &'a Fold) -> TokenStream {
        let (result_label, outer) = self.labelled(&quote!(None));
        let (body_label, inner) =
            Block { fold: Some(fold), ..outer.clone() }.labelled(&TokenStream::new());
        let ty = fold.target.ty;
        let (rust, term) = (self.local_type(ty), fold.value.map(|ty| self.local_type(ty)));
        let result = format_ident!("result");
        let (start, finish) = match fold.aggregator {
            Aggregator::Count => {
                (quote!(0_usize), quote!(let result = ops::convert::<_, #rust>(folded);))
            }
            Aggregator::Sum => {
                (quote!(ops::Sum::<#term>::default()), quote!(let result = folded.total();))
            }
            Aggregator::Mean => (
                quote!(ops::Sum::<#term>::default()),
                outer.bind_some(&result, &quote!(folded.mean().map(ops::convert::<f64, #rust>))),
            ),
            Aggregator::Min | Aggregator::Max => {
                (quote!(None::<#rust>), outer.bind_some(&result, &quote!(folded)))
            }
        };
        let (var, body) = (self.variable(fold.target.var), inner.steps(&fold.body));
        let encode = outer.encode(fold.target, Code::owned_by(&result, ty));
        let mut id = quote! {
            #result_label: {
                let mut folded = #start;
                #body_label: { #body }
                #finish
                #encode
                Some(#var)
            }
        };
        if let Some(remembered) = fold.memo {
            let group = self.key(&fold.group);
            let memo = match remembered {
                Remembered::ForRun(slot) => memo(slot).into_token_stream(),
                Remembered::ForStratum(position) => {
                    let position = literal(position);
                    quote!(join.lasting_memo(#position, #group))
                }
            };
            id = quote! {
                match #memo.recall(#group) {
                    Some(id) => id,
                    None => { let id = #id; #memo.remember(#group, id) }
                }
            };
        }
        let bind = self.bind_some(&var, &quote!(aggregated));
        quote!(let aggregated = #id; #bind)
    }

    pub(super) fn accumulate(&self, value: Option<&Expression>) -> TokenStream {
        let Some(value) = value else { return quote!(folded += 1;) };
        self.add(&self.value(value).owned(), value.ty)
    }

    pub(super) fn summarize(&self, selection: &Selection) -> TokenStream {
        let add = match self.fold.and_then(|fold| fold.value) {
            Some(ty) => {
                let rust = self.local_type(ty);
                self.add(&quote!(<#rust as rt::Number>::from_bits(summary)), ty)
            }
            None => quote!(folded += summary as usize;),
        };
        let search = self.search(selection);
        let index = position(selection.index);
        quote! {
            let found = #search;
            if let Some(summary) = join.summarize(#index, found) { #add }
        }
    }

    /// Adds `value`, which is of type `ty`, to the enclosing aggregate.
    fn add(&self, value: &TokenStream, ty: Type) -> TokenStream {
        let better = match self.fold.expect("only an aggregate takes values").aggregator {
            Aggregator::Min => Comparison::Less,
            Aggregator::Max => Comparison::Greater,
            Aggregator::Count | Aggregator::Sum | Aggregator::Mean => {
                return quote!(folded.add(#value););
            }
        };
        let best = Code { tokens: quote!((*best)), ty, is_owned: true };
        let is_better = self.condition(better, Code::owned_by(&format_ident!("value"), ty), best);
        quote! {
            let value = #value;
            if folded.as_ref().is_none_or(|best| #is_better) {
                folded = Some(value);
            }
        }
    }
}
