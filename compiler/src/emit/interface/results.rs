//! The methods of the results: outputs and queries.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::{Parameters, doc, results_name, signature};
use crate::emit::names::{Namespace, snake_case};
use crate::emit::{Declaration, Emitter, position};
use crate::ir::{QueryId, Reading, RelationId};

/// The names that no query or relation gets.
const RESERVED: [&str; 4] = ["clone", "with_options", "profile", "write_outputs"];

impl Emitter<'_> {
    pub(super) fn results_methods(&self, declaration: &Declaration) -> TokenStream {
        let (name, program) = (results_name(declaration), &self.plan.program);
        let (shown, mut names) = (name.to_string(), Namespace::new(&RESERVED));
        let queries: Vec<_> =
            program.queries.ids().map(|query| self.query_method(query, &mut names)).collect();
        let unknown = BTreeSet::from_iter(program.relations.values().filter_map(|it| it.unknown));
        let outputs =
            program.relations.iter().filter(|(id, it)| it.is_output() && !unknown.contains(id));
        let outputs = outputs.map(|(relation, _)| self.output_method(relation, &mut names));
        quote! {
            impl<'a> #name<'a> {
                #(#queries)*
                #(#outputs)*

                /// The same results, with each query asked under `options`.
                #[must_use]
                pub fn with_options(self, options: &'a ::backfix::Options) -> Self {
                    Self(self.0.with_options(options))
                }

                /// Where the time of the last run went, if its options asked for that.
                #[must_use]
                pub fn profile(&self) -> ::core::option::Option<&'a ::backfix::Profile> {
                    self.0.profile()
                }

                /// Carries out the `.output` and `.printsize` directives, with files going to `folder`.
                ///
                /// # Errors
                ///
                /// If a file cannot be written. Existing files stay as they are then.
                pub fn write_outputs(
                    &self,
                    folder: impl ::core::convert::AsRef<::std::path::Path>,
                ) -> ::core::result::Result<(), ::backfix::Error> {
                    self.0.write_outputs(folder.as_ref())
                }
            }

            impl ::core::fmt::Debug for #name<'_> {
                fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    out.debug_struct(#shown).finish_non_exhaustive()
                }
            }
        }
    }

    fn output_method(&self, id: RelationId, names: &mut Namespace) -> TokenStream {
        let relation = &self.plan.program.relations[id];
        let (name, number) = (names.claim(snake_case(&relation.name)), self.number(id));
        let doc = doc(
            &relation.doc,
            &format!("The tuples of {}.", signature(&relation.name, &relation.columns)),
        );
        let description = self.row_description(&relation.columns);
        let view = quote!(::backfix::Relation<'a, #description>);
        match relation.unknown.map(|unknown| self.number(unknown)) {
            None => {
                quote!(#doc #[must_use] pub fn #name(&self) -> #view { self.0.relation(#number) })
            }
            Some(unknown) => quote! {
                #doc
                pub fn #name(&self) -> ::backfix::ThreeValued<#view> {
                    self.0.three_valued(#number, #unknown)
                }
            },
        }
    }

    fn query_method(&self, id: QueryId, names: &mut Namespace) -> TokenStream {
        let query = &self.plan.program.queries[id];
        let relation = &self.plan.program.relations[query.relation];
        let (parameters, results) = (&relation.columns[..query.parameters], self.results(id));
        let (number, Parameters { declared, row }) = (position(id), self.parameters(parameters));
        let (given, found) = (self.row_description(parameters), self.row_description(results));
        let ask = |method: TokenStream| quote!(self.0.#method::<#given, #found>(#number, &#row));
        let (answers, truth) = (quote!(::backfix::Answers<'a, #found>), quote!(::backfix::Truth));
        let (answer, body) = match (query.reading, results.is_empty()) {
            (Reading::Rows, false) => (answers, ask(quote!(ask))),
            (Reading::Rows, true) => {
                let ask = ask(quote!(ask));
                (quote!(bool), quote!(#ask.map(|answers| !answers.is_empty())))
            }
            (Reading::ThreeValued, false) => {
                (quote!(::backfix::ThreeValued<#answers>), ask(quote!(ask_three_valued)))
            }
            (Reading::ThreeValued, true) => {
                let ask = ask(quote!(ask_three_valued));
                (truth, quote!(#ask.map(|answers| answers.truth(()))))
            }
            (Reading::Cases(_), false) => {
                (quote!(::backfix::MinimalAnswers<'a, #found>), ask(quote!(ask_by_cases)))
            }
            (Reading::Cases(_), true) => (truth, quote!(self.0.decide::<#given>(#number, &#row))),
            (Reading::Proof, _) => {
                (quote!(::backfix::Explanation), quote!(self.0.explain::<#given>(#number, &#row)))
            }
        };
        let call = signature(&query.name, parameters);
        let (prefix, doc) = match query.reading {
            Reading::Proof => ("why_", doc("", &format!("Why {call} holds, or why it does not."))),
            _ if results.is_empty() => ("", doc(&relation.doc, &format!("Whether {call} holds."))),
            _ => ("", doc(&relation.doc, &format!("Each {} for {call}.", signature("", results)))),
        };
        let name = names.claim(format!("{prefix}{}", snake_case(&query.name)));
        quote! {
            #doc
            ///
            /// # Errors
            ///
            /// If a limit is reached; see [`with_options`](Self::with_options).
            pub fn #name(&self, #declared) -> ::core::result::Result<#answer, ::backfix::Error> {
                #body
            }
        }
    }
}
