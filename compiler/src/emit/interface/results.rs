//! The methods of the results: outputs and queries.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Parameters, doc, results_name, signature};
use crate::emit::names::{Namespace, snake_case};
use crate::emit::{Declaration, Emitter, position};
use crate::ir::{QueryId, RelationId};

/// The names that no query or relation gets.
const RESERVED: [&str; 5] = ["clone", "with_options", "profile", "write_outputs", "why"];

impl Emitter<'_> {
    pub(super) fn results_methods(&self, declaration: &Declaration) -> TokenStream {
        let (name, program) = (results_name(declaration), &self.plan.program);
        let (shown, mut names) = (name.to_string(), Namespace::new(&RESERVED));
        let queries: Vec<_> =
            program.queries.ids().map(|query| self.query_method(query, &mut names)).collect();
        let outputs = program.relations.iter().filter(|(_, relation)| relation.is_output());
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
        let (name, number) = (names.claim(snake_case(&relation.name)), self.numbers.of(id));
        let doc = doc(
            &relation.doc,
            &format!("The tuples of {}.", signature(&relation.name, &relation.columns)),
        );
        let description = self.row_description(&relation.columns);
        quote! {
            #doc
            #[must_use]
            pub fn #name(&self) -> ::backfix::Relation<'a, #description> {
                self.0.relation(#number)
            }
        }
    }

    fn query_method(&self, id: QueryId, names: &mut Namespace) -> TokenStream {
        let query = &self.plan.program.queries[id];
        let relation = &self.plan.program.relations[query.relation];
        let (parameters, results) = relation.columns.split_at(query.parameters);
        let (name, number, Parameters { declared, row }) =
            (names.claim(snake_case(&query.name)), position(id), self.parameters(parameters));
        let (given, found) = (self.row_description(parameters), self.row_description(results));
        let (call, ask) = (
            signature(&query.name, parameters),
            quote!(self.0.ask::<#given, #found>(#number, &#row)),
        );
        let (summary, answer, body) = if results.is_empty() {
            (
                format!("Whether {call} holds."),
                quote!(bool),
                quote!(#ask.map(|answers| !answers.is_empty())),
            )
        } else {
            (
                format!("Each {} for {call}.", signature("", results)),
                quote!(::backfix::Answers<'a, #found>),
                ask,
            )
        };
        let doc = doc(&relation.doc, &summary);
        quote! {
            #doc
            ///
            /// # Errors
            ///
            /// If a limit given to [`with_options`](Self::with_options) is reached.
            pub fn #name(&self, #declared) -> ::core::result::Result<#answer, ::backfix::Error> {
                #body
            }
        }
    }
}
