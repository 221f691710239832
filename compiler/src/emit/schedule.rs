//! The plan as a `static`.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::join::Functions;
use super::{Emitter, literal, option, position, slice};
use crate::ir::{QueryId, RelationId};
use crate::plan::Procedure;

impl Emitter<'_> {
    /// `static __PLAN`, with the functions of all compiled orders inside.
    pub(super) fn plan_static(&self) -> TokenStream {
        let plan = self.plan;
        let Functions { items, names } = self.join_functions();
        let schedule = Literal::byte_string(&plan.schedule.to_bytes());
        let functors = slice(plan.catalog.functors.iter().map(|&id| self.interpreted_functor(id)));
        let cycles = slice(plan.program.cycles.values().map(|cycle| self.cycle(cycle)));
        let domains = slice(plan.domains.all.values().map(|domain| self.domain(domain)));
        let rules = slice(plan.sites.iter().map(|site| self.site(site.head, site.span)));
        let main = self.procedure(Procedure::Main);
        let queries = slice(plan.program.queries.ids().map(|id| self.query(id)));
        let constraints = self.constraints();
        let updates = self.updates();
        let is_transactional = plan.program.transactional;
        let wording = self.wording();
        quote! {
            static __PLAN: ::backfix::__private::Plan = {
                use ::backfix::__private::{self as rt, ops};

                #items

                #wording

                rt::Plan {
                    schedule: ::std::sync::LazyLock::new(|| rt::Schedule::from_bytes(#schedule)),
                    functions: &[#(#names),*],
                    functors: #functors,
                    cycles: #cycles,
                    domains: #domains,
                    rules: #rules,
                    main: #main,
                    queries: #queries,
                    constraints: #constraints,
                    updates: #updates,
                    is_transactional: #is_transactional,
                }
            };
        }
    }

    /// The number of a relation of the main procedure.
    pub(super) fn number(&self, relation: RelationId) -> Literal {
        literal(self.plan.catalog.number(Procedure::Main, relation))
    }

    fn procedure(&self, procedure: Procedure) -> TokenStream {
        let relations = self.plan.catalog.owned_by(procedure);
        let relations = slice(relations.iter().map(|&relation| self.relation(relation)));
        let query = option(match procedure {
            Procedure::Main => None,
            Procedure::Query(query) => Some(position(query)),
        });
        quote!(rt::Procedure { relations: #relations, query: #query })
    }

    fn query(&self, id: QueryId) -> TokenStream {
        let declared = self.plan.queries[id].query;
        let name = &self.plan.program.queries[declared].name;
        let procedure = self.procedure(Procedure::Query(id));
        let number = |relation| literal(self.plan.catalog.number(Procedure::Query(id), relation));
        let arguments = number(self.plan.queries[id].arguments);
        let answers = number(self.plan.queries[id].answers);
        let reading = self.reading(declared);
        let others = self.plan.queries.iter().filter(|&(other, it)| other != id && it.query == id);
        let alternatives = slice(others.map(|(other, _)| self.query(other)));
        quote! {
            rt::QueryPlan {
                name: #name,
                procedure: #procedure,
                arguments: #arguments,
                answers: #answers,
                reading: #reading,
                alternatives: #alternatives,
            }
        }
    }
}
