//! Turns diagnostics into errors of rustc's.

use std::fmt::Write;
use std::slice;

use backfix_compiler::__private::diagnostic::{Diagnostic, render};
use backfix_compiler::__private::emit::Declaration;
use backfix_compiler::__private::source::Sources;
use backfix_compiler::Error;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::transcript::Transcript;

/// Items that report each of `error`'s diagnostics.
///
/// The last one is part of a type that stands in for the struct. rustc says nothing about the uses
/// of a type that has an error, so the user sees only what is wrong with the rules.
pub fn errors(error: &Error, transcript: &Transcript, declaration: &Declaration) -> TokenStream {
    let Declaration { visibility, name, .. } = declaration;
    let errors = error.diagnostics().iter().map(|diagnostic| {
        match diagnostic.span().and_then(|span| transcript.tokens_of(span)) {
            Some(tokens) => raise(&message(diagnostic, error.sources()), tokens),
            None => {
                let drawn = render(slice::from_ref(diagnostic), error.sources(), false);
                let mut labels = diagnostic.labels.iter();
                let tokens = labels.find_map(|label| transcript.tokens_of(label.span));
                let text = drawn.trim_end().trim_start_matches("error: ");
                raise(text, tokens.unwrap_or([transcript.sole_include().unwrap_or(name.span()); 2]))
            }
        }
    });
    let mut errors: Vec<_> = errors.collect();
    let (last, results) = (errors.pop(), format_ident!("{name}Results"));
    quote! {
        #(#errors)*
        #visibility type #name = [(); #last];
        #visibility type #results<'a> = #name;
    }
}

/// The diagnostic as text. A macro can underline only one place, so the others are named.
fn message(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let mut text = diagnostic.message.clone();
    let mut add = |kind: &str, remark: &str| write!(text, "\n{kind}: {remark}").unwrap_or(());
    for (index, label) in diagnostic.labels.iter().enumerate() {
        match (index, label.text.as_str()) {
            (0, "") => {}
            (0, remark) => add("note", remark),
            (_, remark) => {
                let remark = if remark.is_empty() { "see also" } else { remark };
                add("note", &format!("{}: {remark}", sources.locate(label.span)));
            }
        }
    }
    diagnostic.notes.iter().for_each(|note| add("note", note));
    diagnostic.help.iter().for_each(|help| add("help", help));
    text
}

/// An error that rustc underlines from the `first` token to the `last`.
fn raise(text: &str, [first, last]: [Span; 2]) -> TokenStream {
    let (name, argument) =
        (quote_spanned!(first=> ::core::compile_error!), quote_spanned!(last=> { #text }));
    quote!(#name #argument)
}
