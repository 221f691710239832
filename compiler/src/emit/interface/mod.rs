//! The typed structs that a library's user sees.

mod facts;
mod results;
mod transactions;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::names::{Namespace, snake_case};
use super::types::tuple;
use super::{Declaration, Emitter, lints};
use crate::ir::Column;

/// The user's doc comment, or else `fallback`.
pub(super) fn doc(written: &str, fallback: &str) -> TokenStream {
    let text = if written.trim().is_empty() { fallback } else { written };
    let lines = text
        .lines()
        .map(|line| if line.starts_with(' ') { line.to_owned() } else { format!(" {line}") });
    quote!(#(#[doc = #lines])*)
}

/// `name(a, b)`, as documentation mentions a relation.
fn signature(name: &str, columns: &[Column]) -> String {
    let columns: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
    format!("`{name}({})`", columns.join(", "))
}

fn results_name(declaration: &Declaration) -> Ident {
    format_ident!("{}Results", declaration.name.unraw(), span = declaration.name.span())
}

/// The parameters of a method that takes one value for each column.
struct Parameters {
    /// `a: A, b: B`.
    declared: TokenStream,
    /// `(a, b)`.
    row: TokenStream,
}

impl Emitter<'_> {
    /// The definitions of the program's struct and of its results.
    pub(super) fn structs(&self, declaration: &Declaration) -> TokenStream {
        let Declaration { attributes, visibility, name } = declaration;
        let (results, lints) = (results_name(declaration), lints());
        let has_doc = attributes.to_string().contains("[doc");
        let own_doc = (!has_doc).then(|| doc("", "A Datalog program and its facts."));
        let results_doc = format!(
            " The outputs and queries of [`{}`], for the facts that it has now.",
            name.unraw()
        );
        let transactions = self.transaction_structs(declaration);
        quote! {
            #own_doc
            #attributes
            #lints
            #visibility struct #name(::backfix::__private::Database);

            #[doc = #results_doc]
            ///
            /// It borrows the program, so no fact can change while it lives.
            #[derive(Clone, Copy)]
            #lints
            #visibility struct #results<'a>(::backfix::__private::Solution<'a>);

            #transactions
        }
    }

    /// Their methods and trait implementations.
    pub(super) fn methods(&self, declaration: &Declaration) -> TokenStream {
        let (program, results) =
            (self.program_methods(declaration), self.results_methods(declaration));
        let transactions = self.transaction_methods(declaration);
        quote!(#program #results #transactions)
    }

    fn parameters(&self, columns: &[Column]) -> Parameters {
        let mut namespace = Namespace::new(&[]);
        let names: Vec<Ident> =
            columns.iter().map(|column| namespace.claim(snake_case(&column.name))).collect();
        let types = columns.iter().map(|column| self.value_type(column.ty, &TokenStream::new()));
        Parameters {
            declared: quote!(#(#names: #types),*),
            row: tuple(names.iter().map(|name| quote!(#name)).collect()),
        }
    }
}
