//! A plan as text, for `backfix show --stage plan`.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use backfix_plan::{Derivation, Join, Method, Problem, Stratum, lines};

use super::precompile::guess_for;
use super::{Plan, Procedure, Role};
use crate::ir::{QueryId, RelationId};
use crate::logic::cone;

impl Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Excerpt { plan: self, query: None }.fmt(out)
    }
}

impl Plan {
    /// The text of the plan; with a `query`, only of what that runs or reads.
    pub fn excerpt(&self, query: Option<QueryId>) -> impl Display {
        Excerpt { plan: self, query }
    }
}

struct Excerpt<'a> {
    plan: &'a Plan,
    query: Option<QueryId>,
}

impl Display for Excerpt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { plan, query } = *self;
        let mut rewritings = Vec::from_iter(plan.queries.iter());
        rewritings.retain(|(_, it)| query.is_none_or(|only| it.query == only));
        rewritings.sort_by_key(|(_, it)| it.query);
        let ends = rewritings.iter().flat_map(|(_, it)| [it.arguments, it.answers]);
        let shown = &match query {
            Some(_) => cone(&plan.program, ends),
            None => plan.program.relations.ids().collect(),
        };
        Printer { plan, procedure: Procedure::Main, shown }.procedure(out)?;
        for (id, rewriting) in rewritings {
            let procedure = Procedure::Query(id);
            let kind =
                if plan.is_alternative(procedure) { "alternative for query" } else { "query" };
            writeln!(out, "\n{kind} {}", plan.program.queries[rewriting.query].name)?;
            Printer { plan, procedure, shown }.procedure(out)?;
        }
        Ok(())
    }
}

struct Printer<'a> {
    plan: &'a Plan,
    procedure: Procedure,
    shown: &'a BTreeSet<RelationId>,
}

impl Printer<'_> {
    fn procedure(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for &relation in self.plan.catalog.owned_by(self.procedure) {
            if self.plan.storage[relation].role == Role::Input && self.shown.contains(&relation) {
                writeln!(out, "input {}", self.layout(relation))?;
            }
        }
        let is_shown = |stratum: &&Stratum| {
            let mut relations = stratum.relations();
            relations.any(|it| self.shown.contains(&self.plan.catalog.relation(self.procedure, it)))
        };
        let mut strata = self.plan.strata(self.procedure).iter().filter(is_shown);
        strata.try_for_each(|stratum| self.stratum(stratum, false, out))
    }

    fn stratum(
        &self,
        stratum: &Stratum,
        is_maintenance: bool,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let method = match stratum.method {
            Method::Propagation => "by propagation of sets",
            Method::WellFounded(_) | Method::Cases { .. } => "by a solver, from ground rules",
            Method::Rounds if !stratum.traversal.steps.is_empty() => {
                "node by node, or in rounds if many wait"
            }
            Method::Rounds if !stratum.traversal.seeds.is_empty() => {
                "node by node, or at once if there are many"
            }
            Method::Rounds if stratum.is_recursive() => "in rounds",
            Method::Rounds => "once",
        };
        writeln!(out, "\n{method}{}", if is_maintenance { ", in a transaction" } else { "" })?;
        stratum.derivations.iter().try_for_each(|it| self.derivation(it, is_maintenance, out))?;
        let Some(maintenance) = &stratum.maintenance else { return Ok(()) };
        let mut strata = maintenance.overdeletion.iter().chain([&maintenance.rederivation]);
        strata.try_for_each(|stratum| self.stratum(stratum, true, out))
    }

    fn derivation(
        &self,
        derivation: &Derivation,
        is_maintenance: bool,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let relation = self.plan.catalog.relation(self.procedure, derivation.relation);
        let storage = &self.plan.storage[relation];
        let lifetime = if storage.role == Role::Temporary { ", freed after use" } else { "" };
        writeln!(out, "  {}{lifetime}", self.layout(relation))?;
        if !derivation.facts.is_empty() {
            writeln!(out, "    facts: {}", derivation.facts.len() / storage.shape.arity)?;
        }
        derivation
            .joins
            .iter()
            .try_for_each(|join| self.join("join", join, is_maintenance, out))?;
        let mut retractions = derivation.semantics.retractions.iter();
        retractions.try_for_each(|join| self.join("retraction", join, is_maintenance, out))
    }

    fn join(
        &self,
        kind: &str,
        join: &Join,
        is_maintenance: bool,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let rule = &self.plan.schedule.rules[join.rule];
        let mut print = |title: &str, order| {
            writeln!(out, "    {title}")?;
            let mut lines = lines(rule, order, &self.plan.names(self.procedure)).into_iter();
            lines.try_for_each(|line| writeln!(out, "{}{}", "  ".repeat(line.depth + 3), line.text))
        };
        let [first, others @ ..] = &join.compiled[..] else {
            let statistics = &guess_for(self.plan, self.procedure, join, is_maintenance);
            let guessed = Problem { rule, driver: join.driver, statistics }.replay(&[]);
            return print(&format!("{kind}, ordered at run time; for example"), &guessed.order);
        };
        print(kind, &first.order)?;
        others.iter().try_for_each(|other| print("or, if the data favour it", &other.order))
    }

    /// `edge(x, {y})`: the relation, with the column that its sets hold in braces.
    fn layout(&self, relation: RelationId) -> String {
        let set_column = self.plan.storage[relation].shape.set_column;
        let relation = &self.plan.program.relations[relation];
        let columns = relation.columns.iter().enumerate().map(|(position, column)| {
            if position == set_column {
                format!("{{{}}}", column.name)
            } else {
                column.name.clone()
            }
        });
        format!("{}({})", relation.name, Vec::from_iter(columns).join(", "))
    }
}
