//! The functions of all joins.
//!
//! A function is handed its tables at run time, so joins with the same loops share one.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::emit::Emitter;
use crate::emit::names::snake_case;
use crate::plan::{Join, Order, Step};

/// The functions written so far.
#[derive(Default)]
pub(in crate::emit) struct Functions<'a> {
    names: HashMap<&'a [Step], Ident>,
    items: TokenStream,
}

impl<'a> Functions<'a> {
    /// The function that runs `order` of `join`. It is named after the first join that needs it.
    pub fn name(&mut self, emitter: &Emitter<'_>, join: &Join, order: &'a Order) -> Ident {
        let count = self.names.len();
        let write = || {
            let (relations, site) =
                (&emitter.plan.program.relations, emitter.plan.sites[join.site]);
            let name = format_ident!("derive_{}_{count}", snake_case(&relations[site.head].name));
            let (file, line) = emitter.file_and_line(site.span);
            let following =
                join.follows.map(|new| format!(", for what is new in `{}`", relations[new].name));
            let doc = format!(" The rule at {file}:{line}{}.", following.unwrap_or_default());
            let body = emitter.join_body(order);
            self.items.extend(quote! {
                #[doc = #doc]
                fn #name(join: &mut rt::Join<'_>, scratch: &mut rt::Scratch) { #body }
            });
            name
        };
        self.names.entry(&order.steps).or_insert_with(write).clone()
    }
}

impl ToTokens for Functions<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.items.to_tokens(tokens);
    }
}
