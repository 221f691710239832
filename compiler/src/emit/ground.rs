//! The descriptions of what the runtime does with ground rules.

use std::collections::BTreeMap;

use backfix_plan::Shape;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::domains::fields;
use super::relations::shape;
use super::{Emitter, literal, numbers, slice};
use crate::ir::{Column, Cycle, Origin, Pattern, Phrase, QueryId, Reading, Schema};

impl Emitter<'_> {
    /// The columns of the answers that the user gets from `query`.
    pub(super) fn results(&self, query: QueryId) -> &[Column] {
        let (program, query) = (&self.plan.program, &self.plan.program.queries[query]);
        let stored = &program.relations[query.relation].columns[query.parameters..];
        match query.reading {
            Reading::Rows => stored,
            Reading::ThreeValued => &stored[..stored.len() - 1],
            Reading::Cases(goal) => &program.variant(goal).fields[query.parameters..],
            Reading::Proof => &[],
        }
    }

    pub(super) fn reading(&self, id: QueryId) -> TokenStream {
        let (query, domains) = (&self.plan.program.queries[id], &self.plan.domains);
        let (kind, domains) = match query.reading {
            Reading::Rows => return quote!(rt::Reading::Rows),
            Reading::Proof => return quote!(rt::Reading::Proof(&WORDING)),
            Reading::ThreeValued => {
                (quote!(ThreeValued), &domains.columns[self.plan.queries[id].answers][..])
            }
            Reading::Cases(goal) => (quote!(Cases), &domains.fields[&goal][query.parameters..]),
        };
        let (columns, arity) = (fields(self.results(id), domains), self.results(id).len().max(1));
        let shape = shape(Shape { arity, set_column: arity - 1 });
        quote!(rt::Reading::#kind(&rt::Results { columns: #columns, shape: #shape }))
    }

    /// `static WORDING`, if any fact can be explained.
    pub(super) fn wording(&self) -> Option<TokenStream> {
        let wording = &self.plan.program.wording;
        let phrases = slice(wording.phrases.iter().map(|phrase| match phrase {
            Phrase::Origin => quote!(rt::Phrase::Origin),
            Phrase::Fact(pieces) => quote!(rt::Phrase::Fact(&[#(#pieces),*])),
            Phrase::Condition(pieces) => quote!(rt::Phrase::Condition(&[#(#pieces),*])),
        }));
        let origins = slice(wording.origins.iter().map(|Origin { kind, span }| {
            let (kind, (file, line)) =
                (format_ident!("{}", format!("{kind:?}")), self.file_and_line(*span));
            let line = literal(line);
            quote!(rt::Origin { kind: rt::OriginKind::#kind, file: #file, line: #line })
        }));
        (!wording.phrases.is_empty()).then(|| {
            quote!(static WORDING: rt::Wording = rt::Wording { phrases: #phrases, origins: #origins };)
        })
    }

    /// A stratum with a negation in its cycle. It belongs to the main procedure.
    pub(super) fn cycle(&self, cycle: &Cycle) -> TokenStream {
        let solved =
            cycle.verdicts.iter().map(|&it| self.plan.program.relations[it].columns.len() - 1);
        let mut arities: BTreeMap<usize, usize> = solved.enumerate().collect();
        let schemas = slice(cycle.schemas.iter().map(|Schema { instances, atoms }| {
            let atoms = slice(atoms.iter().map(|Pattern { predicate, is_negated, columns }| {
                arities.insert(*predicate, columns.len());
                let (predicate, columns) = (literal(*predicate), numbers(columns));
                quote!(rt::Pattern { predicate: #predicate, is_negated: #is_negated, columns: #columns })
            }));
            // A cycle that nothing needs is not in the plan, and is never solved.
            let instances = literal(self.plan.catalog.main.binary_search(instances).unwrap_or(0));
            quote!(rt::Schema { instances: #instances, atoms: #atoms })
        }));
        let arities = numbers(arities.values());
        quote!(rt::Cycle { arities: #arities, schemas: #schemas })
    }
}
