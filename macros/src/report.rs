//! Turns diagnostics into errors and warnings of rustc's.

use std::fmt::Write;
use std::slice;

use backfix_compiler::__private::diagnostic::{Diagnostic, render};
use backfix_compiler::__private::emit::Declaration;
use backfix_compiler::__private::source::Sources;
use backfix_compiler::{Error, Program};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::input::Input;
use crate::transcript::Transcript;

/// Items that report each of `error`'s diagnostics.
///
/// The last one is part of a type that stands in for the struct. rustc says nothing about the uses
/// of a type that has an error, so the user sees only what is wrong with the rules.
pub fn errors(error: &Error, transcript: &Transcript, declaration: &Declaration) -> TokenStream {
    let Declaration { visibility, name, .. } = declaration;
    let errors = error.diagnostics().iter().map(|diagnostic| {
        let (text, [first, last]) = place(diagnostic, error.sources(), transcript, declaration);
        // rustc underlines from the name to the argument.
        let name = quote_spanned!(first=> ::core::compile_error!);
        quote_spanned!(last=> #name { #text })
    });
    let mut errors: Vec<_> = errors.collect();
    let (last, results) = (errors.pop(), format_ident!("{name}Results"));
    quote! {
        #(#errors)*
        #visibility type #name = [(); #last];
        #visibility type #results<'a> = #name;
    }
}

/// Items that report the warnings of `program`. A stable macro can warn only by using something
/// deprecated.
pub fn warnings(program: &Program, transcript: &Transcript, input: &Input) -> TokenStream {
    let warnings = program.diagnostics().iter().map(|diagnostic| {
        let (text, [first, _]) =
            place(diagnostic, program.sources(), transcript, &input.declaration);
        let (name, allowances) = (Ident::new("WARNING", first), &input.allowances);
        quote! {
            #(#allowances)*
            const _: () = {
                #[deprecated = #text]
                const #name: () = ();
                #name
            };
        }
    });
    warnings.collect()
}

/// What to say of `diagnostic`, and the first and the last token to say it at.
fn place(
    diagnostic: &Diagnostic,
    sources: &Sources,
    transcript: &Transcript,
    declaration: &Declaration,
) -> (String, [Span; 2]) {
    if let Some(tokens) = diagnostic.span().and_then(|span| transcript.tokens_of(span)) {
        return (message(diagnostic, sources), tokens);
    }
    let drawn = render(slice::from_ref(diagnostic), sources, false);
    let text = drawn.trim_end().trim_start_matches("error: ").trim_start_matches("warning: ");
    let tokens = diagnostic.labels.iter().find_map(|label| transcript.tokens_of(label.span));
    let include = transcript.sole_include().unwrap_or(declaration.name.span());
    (text.to_owned(), tokens.unwrap_or([include; 2]))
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
