//! Says in plain words which features of the runtime a program needs.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::ir::{Operator, Reading, Solving};
use crate::source::Span;

impl Emitter<'_> {
    /// `items`, which fail to compile with the place of the cause if a feature is off.
    pub(super) fn guard_features(&self, mut items: TokenStream) -> TokenStream {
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
        if let Some(relation) = indefinite {
            // Left out without the feature, they cause no further errors.
            let message = message(relation.span, "reasoning on disjunctive heads", "sat");
            items = quote!(::backfix::__private::with_sat! { #message #items });
        }
        let regex = regex.into_iter();
        quote!(#(::backfix::__private::require_regex!(#regex);)* #items)
    }
}
