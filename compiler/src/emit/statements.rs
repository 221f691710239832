//! The descriptions of constraints and updates.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, literal, slice};
use crate::ir::{Change, Constraint, Direction, Update};

impl Emitter<'_> {
    pub(super) fn constraints(&self) -> TokenStream {
        slice(self.plan.program.constraints.iter().map(|Constraint { name, violations }| {
            let (file, line) = self.file_and_line(self.plan.program.relations[*violations].span);
            let (line, violations) = (literal(line), self.number(*violations));
            quote! {
                rt::Constraint {
                    site: rt::Site { name: #name, file: #file, line: #line },
                    violations: #violations,
                }
            }
        }))
    }

    pub(super) fn updates(&self) -> TokenStream {
        slice(self.plan.program.updates.iter().map(|Update { name, change, tuples }| {
            let (change, tuples) = (self.change(*change), self.number(*tuples));
            quote!(rt::Update { name: #name, change: #change, tuples: #tuples })
        }))
    }

    pub(super) fn change(&self, Change { relation, direction }: Change) -> TokenStream {
        let relation = self.number(relation);
        let direction = match direction {
            Direction::Inserted => quote!(Inserted),
            Direction::Removed => quote!(Removed),
        };
        quote!(rt::Change { relation: #relation, direction: rt::Direction::#direction })
    }
}
