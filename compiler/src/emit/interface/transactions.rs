//! The transaction of a program that asks for them, and the changes that a commit reports.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::{Parameters, doc, results_name, signature};
use crate::emit::names::{Namespace, snake_case};
use crate::emit::{Declaration, Emitter, lints};
use crate::ir::RelationId;

/// The names of the transaction's struct and of the changes' struct.
fn names(declaration: &Declaration) -> [Ident; 2] {
    ["Transaction", "Changes"].map(|suffix| {
        format_ident!("{}{suffix}", declaration.name.unraw(), span = declaration.name.span())
    })
}

impl Emitter<'_> {
    /// The definitions of both structs; nothing if the program has no transactions.
    pub(super) fn transaction_structs(&self, declaration: &Declaration) -> Option<TokenStream> {
        let ([transaction, changes], visibility, lints) =
            (names(declaration), &declaration.visibility, lints());
        let summary = format!(
            " Changes to the facts of [`{}`] that take effect together, or not at all.",
            declaration.name.unraw()
        );
        self.plan.program.transactional.then(|| {
            quote! {
                #[doc = #summary]
                ///
                /// Dropping it without a commit changes nothing.
                #[must_use = "a transaction does nothing until it is committed"]
                #lints
                #visibility struct #transaction<'a>(::backfix::__private::Transaction<'a>);

                /// What a committed transaction did to each output.
                #[derive(Clone, Copy)]
                #lints
                #visibility struct #changes<'a>(::backfix::__private::Commit<'a>);
            }
        })
    }

    /// Their methods, and the one that starts a transaction.
    pub(super) fn transaction_methods(&self, declaration: &Declaration) -> Option<TokenStream> {
        let program = &self.plan.program;
        let ([transaction, changes], name, results) =
            (names(declaration), &declaration.name, results_name(declaration));
        let (transaction_shown, changes_shown) = (transaction.to_string(), changes.to_string());
        let mut names = Namespace::new(&["commit"]);
        let edits: Vec<_> = self
            .plan
            .inputs
            .iter()
            .map(|(&declared, &holder)| self.edits(declared, holder, &mut names))
            .collect();
        let mut seen = BTreeSet::new();
        let updates =
            program.updates.iter().filter(|update| seen.insert(&update.name)).map(|update| {
                let (method, name) = (names.claim(snake_case(&update.name)), &update.name);
                let fallback =
                    format!("Carries out the update `{name}`, after the changes so far.");
                let doc = doc(&program.relations[update.tuples].doc, &fallback);
                quote!(#doc pub fn #method(&mut self) -> &mut Self { self.0.update(#name); self })
            });
        let mut names = Namespace::new(&["clone", "results"]);
        let outputs = program.relations.iter().filter(|(_, relation)| relation.is_output());
        let outputs = outputs.map(|(relation, _)| self.changed(relation, &mut names));
        program.transactional.then(|| {
            quote! {
                impl #name {
                    /// Starts a transaction.
                    pub fn transaction(&mut self) -> #transaction<'_> {
                        #transaction(self.0.transaction())
                    }
                }

                impl<'a> #transaction<'a> {
                    #(#edits)*
                    #(#updates)*

                    /// Makes the changes, in order, and updates only the results that they affect.
                    ///
                    /// # Errors
                    ///
                    /// If a constraint would be violated. Nothing changes then.
                    pub fn commit(self) -> ::core::result::Result<#changes<'a>, ::backfix::Error> {
                        self.0.commit().map(#changes)
                    }
                }

                impl<'a> #changes<'a> {
                    #(#outputs)*

                    /// The results after the transaction.
                    #[must_use]
                    pub fn results(&self) -> #results<'a> {
                        #results(self.0.solution())
                    }
                }

                impl ::core::fmt::Debug for #transaction<'_> {
                    fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        out.debug_struct(#transaction_shown).finish_non_exhaustive()
                    }
                }

                impl ::core::fmt::Debug for #changes<'_> {
                    fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        out.debug_struct(#changes_shown).finish_non_exhaustive()
                    }
                }
            }
        })
    }

    fn edits(
        &self,
        declared: RelationId,
        holder: RelationId,
        names: &mut Namespace,
    ) -> TokenStream {
        let relation = &self.plan.program.relations[declared];
        let stem = names.claim_stem(snake_case(&relation.name), &["insert_", "remove_"]);
        let (description, number) = (self.row_description(&relation.columns), self.number(holder));
        let (fact, Parameters { declared, row }) =
            (signature(&relation.name, &relation.columns), self.parameters(&relation.columns));
        let method = |(verb, summary): (&str, String)| {
            let (name, verb) = (format_ident!("{verb}_{stem}"), format_ident!("{verb}"));
            quote! {
                #[doc = #summary]
                pub fn #name(&mut self, #declared) -> &mut Self {
                    self.0.#verb::<#description>(#number, &#row);
                    self
                }
            }
        };
        let summaries = [
            ("insert", format!(" Adds the fact {fact}, unless it is there.")),
            ("remove", format!(" Removes the fact {fact}, if it is there.")),
        ];
        summaries.map(method).into_iter().collect()
    }

    fn changed(&self, id: RelationId, names: &mut Namespace) -> TokenStream {
        let relation = &self.plan.program.relations[id];
        let (name, number) = (names.claim(snake_case(&relation.name)), self.number(id));
        let summary = format!(
            " The tuples that {} gained and lost.",
            signature(&relation.name, &relation.columns)
        );
        let description = self.row_description(&relation.columns);
        quote! {
            #[doc = #summary]
            #[must_use]
            pub fn #name(&self) -> ::backfix::Changed<'a, #description> {
                self.0.changed(#number)
            }
        }
    }
}
