//! The methods of the program's struct: changing facts, and running.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::{Parameters, doc, results_name, signature};
use crate::emit::names::{Namespace, identifier, snake_case};
use crate::emit::types::tuple;
use crate::emit::{Declaration, Emitter};
use crate::ir::RelationId;

/// The names that no relation gets.
const RESERVED: [&str; 9] = [
    "new",
    "default",
    "clone",
    "run",
    "run_with",
    "run_unchecked",
    "results",
    "load_facts",
    "transaction",
];

impl Emitter<'_> {
    pub(super) fn program_methods(&self, declaration: &Declaration) -> TokenStream {
        let (name, results) = (&declaration.name, results_name(declaration));
        let (shown, result) = (name.unraw().to_string(), quote!(::core::result::Result));
        let ran = quote!(#result<#results<'_>, ::backfix::Error>);
        let unchecked = (!self.plan.program.constraints.is_empty()).then(|| {
            quote! {
                /// [`run_with`](Self::run_with) for facts that are known to satisfy the constraints.
                ///
                /// If they do not, queries may answer wrongly, since they rely on the constraints.
                ///
                /// # Errors
                ///
                /// If a limit is reached.
                pub fn run_unchecked(&mut self, options: &::backfix::Options) -> #ran {
                    self.0.run_unchecked(options).map(#results)
                }
            }
        });
        let mut names = Namespace::new(&RESERVED);
        let inputs = self
            .plan
            .inputs
            .iter()
            .map(|(&declared, &holder)| self.input_methods(declared, holder, &mut names));
        quote! {
            impl #name {
                /// The program, with no facts but those in its rules.
                #[must_use]
                pub fn new() -> Self {
                    Self(::backfix::__private::Database::new(&__PLAN))
                }

                /// Computes what has changed since the last run, and gives the results.
                ///
                /// # Errors
                ///
                /// If the facts violate a constraint.
                pub fn run(&mut self) -> #ran {
                    self.run_with(&::backfix::Options::new())
                }

                /// [`run`](Self::run) with a choice of threads, limits and reporting.
                ///
                /// # Errors
                ///
                /// Also if a limit is reached. The facts stay as they are, and can be run again.
                pub fn run_with(&mut self, options: &::backfix::Options) -> #ran {
                    self.0.run(options).map(#results)
                }

                #unchecked

                /// The results of the last run, unless it failed or a fact has changed since.
                #[must_use]
                pub fn results(&self) -> ::core::option::Option<#results<'_>> {
                    self.0.solution().map(#results)
                }

                /// Adds the facts that the `.input` directives find in `folder`.
                ///
                /// # Errors
                ///
                /// If a file is missing or malformed. No fact is added then.
                pub fn load_facts(
                    &mut self,
                    folder: impl ::core::convert::AsRef<::std::path::Path>,
                ) -> #result<(), ::backfix::Error> {
                    self.0.load_facts(folder.as_ref())
                }

                #(#inputs)*
            }

            impl ::core::default::Default for #name {
                fn default() -> Self {
                    Self::new()
                }
            }

            impl ::core::clone::Clone for #name {
                fn clone(&self) -> Self {
                    Self(self.0.clone())
                }
            }

            impl ::core::fmt::Debug for #name {
                fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    self.0.describe(#shown, out)
                }
            }
        }
    }

    fn input_methods(
        &self,
        declared: RelationId,
        holder: RelationId,
        names: &mut Namespace,
    ) -> TokenStream {
        let relation = &self.plan.program.relations[declared];
        let stem = names.claim_stem(
            snake_case(&relation.name),
            &["", "insert_", "extend_", "remove_", "clear_"],
        );
        let [insert, extend, remove, clear] =
            ["insert", "extend", "remove", "clear"].map(|verb| format_ident!("{verb}_{stem}"));
        let (view, number) = (identifier(&stem), self.number(holder));
        let (description, Parameters { declared, row }) =
            (self.row_description(&relation.columns), self.parameters(&relation.columns));
        let item = tuple(
            relation.columns.iter().map(|column| self.value_type(column.ty, &quote!('a))).collect(),
        );

        let fact = signature(&relation.name, &relation.columns);
        let view_doc = doc(&relation.doc, &format!("The facts {fact} that have been added."));
        let insert_doc = format!(" Adds the fact {fact}, and tells whether it is new.");
        let extend_doc = format!(" Adds many facts {fact}, faster than one by one.");
        let remove_doc = format!(" Removes the fact {fact}, and tells whether it was there.");
        let clear_doc = format!(" Removes all facts {fact} that have been added.");
        quote! {
            #view_doc
            #[must_use]
            pub fn #view(&self) -> ::backfix::Relation<'_, #description> {
                self.0.input(#number)
            }

            #[doc = #insert_doc]
            pub fn #insert(&mut self, #declared) -> bool {
                self.0.insert::<#description>(#number, &#row)
            }

            #[doc = #extend_doc]
            pub fn #extend<'a>(&mut self, rows: impl ::core::iter::IntoIterator<Item = #item>) {
                self.0.extend::<#description>(#number, rows.into_iter());
            }

            #[doc = #remove_doc]
            pub fn #remove(&mut self, #declared) -> bool {
                self.0.remove::<#description>(#number, &#row)
            }

            #[doc = #clear_doc]
            pub fn #clear(&mut self) {
                self.0.clear(#number);
            }
        }
    }
}
