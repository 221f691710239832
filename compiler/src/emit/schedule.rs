//! The plan as a `static`: procedures, strata and joins.

use proc_macro2::TokenStream;
use quote::quote;

use super::domains::ids;

use super::join::Functions;
use super::{Emitter, literal, numbers, option, position, slice};
use crate::ids::IdVec;
use crate::ir::{QueryId, RelationId};
use crate::plan::{
    Derivation, Extremum, Index, Join, Method, Order, Plan, Procedure, Read, Source, Stratum, Visit,
};

/// The number by which the runtime knows each relation of the main procedure.
pub(super) struct Numbers(IdVec<RelationId, Option<usize>>);

impl Numbers {
    pub(super) fn new(plan: &Plan) -> Self {
        let mut numbers = plan.program.relations.map(|_| None);
        plan.main
            .relations
            .iter()
            .enumerate()
            .for_each(|(number, &relation)| numbers[relation] = Some(number));
        Self(numbers)
    }

    /// The number of a relation of the main procedure.
    pub(super) fn of(&self, relation: RelationId) -> proc_macro2::Literal {
        literal(self.0[relation].expect("inputs and outputs belong to the main procedure"))
    }
}

/// Writes one procedure, and collects the functions of its joins.
struct ProcedureWriter<'a, 'f> {
    emitter: &'a Emitter<'a>,
    procedure: &'a Procedure,
    functions: &'f mut Functions<'a>,
}

impl Emitter<'_> {
    /// `static __PLAN`, with the functions of all joins inside.
    pub(super) fn plan_static(&self) -> TokenStream {
        let (plan, mut functions) = (self.plan, Functions::default());
        let domains = slice(plan.domains.all.values().map(|domain| self.domain(domain)));
        let rules = slice(plan.sites.iter().map(|site| self.site(site.head, site.span)));
        let main =
            ProcedureWriter { emitter: self, procedure: &plan.main, functions: &mut functions }
                .write();
        let queries = slice(plan.queries.iter().map(|(id, query)| {
            let (procedure, functions) = (&query.procedure, &mut functions);
            ProcedureWriter { emitter: self, procedure, functions }.query(id)
        }));
        let (constraints, updates, is_transactional) =
            (self.constraints(), self.updates(), plan.program.transactional);
        let wording = self.wording();
        quote! {
            static __PLAN: ::backfix::__private::Plan = {
                use ::backfix::__private::{self as rt, ops};

                #functions

                #wording

                rt::Plan {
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
}

impl<'a> ProcedureWriter<'a, '_> {
    fn write(&mut self) -> TokenStream {
        let relations =
            slice(self.procedure.relations.iter().map(|&relation| self.emitter.relation(relation)));
        let strata = slice(self.procedure.strata.iter().map(|stratum| self.stratum(stratum)));
        quote!(rt::Procedure { relations: #relations, strata: #strata })
    }

    fn query(&mut self, id: QueryId) -> TokenStream {
        let (plan, reading) = (self.emitter.plan, self.emitter.reading(id));
        let (name, query, procedure) =
            (&plan.program.queries[id].name, &plan.queries[id], self.write());
        let (arguments, answers) = (self.number(query.arguments), self.number(query.answers));
        quote! {
            rt::QueryPlan {
                name: #name,
                procedure: #procedure,
                arguments: #arguments,
                answers: #answers,
                reading: #reading,
            }
        }
    }

    /// A query numbers its own relations after those of the main procedure.
    fn number(&self, relation: RelationId) -> proc_macro2::Literal {
        let own = || self.procedure.relations.partition_point(|&other| other < relation);
        literal(
            self.emitter.numbers.0[relation]
                .unwrap_or_else(|| self.emitter.plan.main.relations.len() + own()),
        )
    }

    fn stratum(&mut self, stratum: &'a Stratum) -> TokenStream {
        let method = match stratum.method {
            Method::Rounds => quote!(Rounds),
            Method::Flow => quote!(Flow),
            Method::Ground(solving) => self.emitter.solving(solving),
        };
        let derivations = slice(
            stratum.derivations.iter().map(|derivation| self.derivation(derivation, stratum)),
        );
        let upkeep = option(stratum.upkeep.as_ref().map(|upkeep| {
            let survey = slice(upkeep.survey.iter().map(|stratum| self.stratum(stratum)));
            let suspects = slice(
                upkeep.suspects.iter().map(|suspects| option(suspects.map(|id| self.number(id)))),
            );
            let repair = self.stratum(&upkeep.repair);
            quote!(&rt::Upkeep { survey: #survey, suspects: #suspects, repair: #repair })
        }));
        quote!(rt::Stratum { method: rt::Method::#method, derivations: #derivations, upkeep: #upkeep })
    }

    fn derivation(&mut self, derivation: &'a Derivation, stratum: &Stratum) -> TokenStream {
        let program = &self.emitter.plan.program;
        let (relation, facts) = (self.number(derivation.relation), ids(&derivation.facts));
        let joins = slice(derivation.joins.iter().map(|join| self.join(join, stratum)));
        let mut discipline = quote!(rt::Discipline::NONE);
        if !program.is_plain(derivation.relation) {
            let declared = &program.relations[derivation.relation];
            let retractions =
                slice(derivation.retractions.iter().map(|join| self.join(join, stratum)));
            let choice_domains = slice(declared.choice_domains.iter().map(numbers));
            let (equivalence, size_limit) =
                (declared.equivalence, option(declared.size_limit.map(literal)));
            let plan = self.emitter.plan;
            let extremum = option(plan.storage[derivation.relation].extremum.map(
                |Extremum { column, keeps_greatest }| {
                    let domain = position(plan.domains.columns[derivation.relation][column]);
                    quote!(rt::Extremum { domain: #domain, keeps_greatest: #keeps_greatest })
                },
            ));
            discipline = quote! {
                rt::Discipline {
                    retractions: #retractions,
                    extremum: #extremum,
                    choice_domains: #choice_domains,
                    equivalence: #equivalence,
                    size_limit: #size_limit,
                }
            };
        }
        quote! {
            rt::Derivation {
                relation: #relation,
                facts: #facts,
                joins: #joins,
                discipline: #discipline,
            }
        }
    }

    fn join(&mut self, join: &'a Join, stratum: &Stratum) -> TokenStream {
        let has_choice = join.orders.len() > 1;
        let (rule, follows) = (
            literal(join.site),
            option(join.follows.map(|relation| position_in(stratum, relation))),
        );
        let atoms = slice(join.atoms.iter().map(|atom| {
            let source = self.source(atom.source, stratum);
            let variables = numbers(atom.variables.iter().filter(|_| has_choice));
            quote!(rt::Atom { source: #source, variables: #variables })
        }));
        let orders = slice(join.orders.iter().map(|order| self.order(order, join, stratum)));
        quote!(rt::JoinPlan { rule: #rule, follows: #follows, atoms: #atoms, orders: #orders })
    }

    fn order(&mut self, order: &'a Order, join: &Join, stratum: &Stratum) -> TokenStream {
        let name = self.functions.name(self.emitter, join, order);
        let reads = slice(order.reads.values().map(|read| self.read(read, stratum)));
        let visits = order.visits.iter().filter(|_| join.orders.len() > 1).map(
            |Visit { atom, bound, tests }| {
                let (atom, bound) = (literal(*atom), numbers(bound));
                quote!(rt::Visit { atom: #atom, bound: #bound, tests: #tests })
            },
        );
        let (divided, visits, writes_sets) =
            (option(order.divided.map(position)), slice(visits), order.writes_sets);
        quote! {
            rt::Order {
                run: #name,
                reads: #reads,
                divided: #divided,
                visits: #visits,
                writes_sets: #writes_sets,
            }
        }
    }

    fn read(&self, read: &Read, stratum: &Stratum) -> TokenStream {
        let index = match &read.index {
            Index::Sets(column) => {
                let column = literal(*column);
                quote!(Sets(#column))
            }
            Index::Groups(grouping) => {
                let groupings = &self.emitter.plan.storage[read.source.relation()].groupings;
                let position = groupings.iter().position(|known| known == grouping).map(literal);
                quote!(Groups(#position))
            }
        };
        let source = self.source(read.source, stratum);
        quote!(rt::Read { source: #source, index: rt::Index::#index })
    }

    fn source(&self, source: Source, stratum: &Stratum) -> TokenStream {
        let (kind, number) = match source {
            Source::Total(relation) => (quote!(Total), self.number(relation)),
            Source::Delta(relation) => (quote!(Delta), position_in(stratum, relation)),
            Source::Change(change) => {
                let change = self.emitter.change(change);
                return quote!(rt::Source::Change(#change));
            }
        };
        quote!(rt::Source::#kind(#number))
    }
}

fn position_in(stratum: &Stratum, relation: RelationId) -> proc_macro2::Literal {
    literal(stratum.derivations.partition_point(|derivation| derivation.relation < relation))
}
