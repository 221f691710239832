//! Says in plain words which features of the runtime a program needs.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::ir::{Operator, Reading, Solving};
use crate::source::Span;

impl Emitter<'_> {
    /// Items that fail to compile, with the place of the cause, if a feature is off.
    pub(super) fn required_features(&self) -> TokenStream {
        let program = &self.plan.program;
        let message = |span: Span, what: &str, feature: &str| {
            let (file, line) = self.file_and_line(span);
            format!("{file}:{line}: {what} needs the `{feature}` feature of the `backfix` crate")
        };
        let matching = program.rules.iter().find(|rule| rule.applies(Operator::Matches));
        let regex = matching.map(|rule| message(rule.span, "`match`", "regex"));
        let by_cases =
            program.queries.values().filter(|it| matches!(it.reading, Reading::Cases(_)));
        let solved = program
            .relations
            .values()
            .filter(|it| matches!(it.solving, Some(Solving::Cases { .. })));
        let indefinite =
            by_cases.map(|query| &program.relations[query.relation]).chain(solved).next();
        let sat = indefinite.map(|it| message(it.span, "reasoning on disjunctive heads", "sat"));
        let (regex, sat) = (regex.into_iter(), sat.into_iter());
        quote! {
            #(::backfix::__private::require_regex!(#regex);)*
            #(::backfix::__private::require_sat!(#sat);)*
        }
    }
}
