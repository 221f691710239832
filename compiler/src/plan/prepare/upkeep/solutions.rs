//! The rules that find which solutions an aggregate has gained and lost.
//!
//! A solution binds all variables of the aggregate's body, so it has just one derivation, and nothing
//! has to be derived again. It is lost if it has a removed tuple and held before, and gained if it has
//! an inserted one and holds now. A change inside a nested body may go either way, so the solutions
//! that it touches count as lost if they held and as gained if they hold, which cancels out.

use std::collections::BTreeSet;

use backfix_plan::Aggregator;

use super::{Builder, State};
use crate::ir::{Atom, Column, Direction, Literal, RelationId, Rule, Term, outer_variables};
use crate::logic::{as_atom, columns_of};
use crate::specialize::PotentialUpdate;

/// The relations from which the runtime updates the results of one aggregate. The fields are those of
/// [`backfix_plan::Accumulation`].
pub(crate) struct Accumulation {
    pub(crate) aggregator: Aggregator,
    pub(crate) groups: Option<RelationId>,
    pub(crate) gained: RelationId,
    pub(crate) lost: RelationId,
    pub(crate) unknown: RelationId,
    pub(crate) solutions: RelationId,
}

impl Builder<'_> {
    /// Declares the accumulation for `results(group, r) :- groups(group), r = ...`. Gives a rule for all
    /// solutions of the aggregate, under the head of `rule` but with other arguments.
    pub(super) fn declare_accumulation(&mut self, rule: &Rule) -> Rule {
        let Some((Literal::Aggregate(aggregate), groups)) = rule.body.split_last() else {
            unreachable!("the rule of the results ends with the aggregate")
        };
        let results = rule.head.relation;
        let group = &rule.head.args[..rule.head.args.len() - 1];
        let mut own = outer_variables(&aggregate.body);
        own.retain(|&var| group.iter().chain(&aggregate.value).all(|it| it.as_var() != Some(var)));
        let vars = Vec::from_iter(group.iter().filter_map(Term::as_var).chain(own));
        let mut columns = columns_of(&vars, &rule.variables);
        columns.extend(aggregate.value.iter().map(|value| Column {
            name: "value".to_owned(),
            ty: value.ty(&rule.variables, self.program),
        }));
        let args = vars.into_iter().map(Term::Var).chain(aggregate.value.clone()).collect();

        let accumulation = Accumulation {
            aggregator: aggregate.aggregator,
            groups: groups.iter().find_map(as_atom).map(|atom| atom.relation),
            gained: self.survey_relation(results, "gained", columns.clone()),
            lost: self.survey_relation(results, "lost", columns.clone()),
            unknown: self.survey_relation(results, "unknown", columns[..group.len()].to_vec()),
            solutions: self.survey_relation(results, "solutions", columns),
        };
        let body = [groups, &aggregate.body].concat();
        let all = Rule { head: Atom { relation: results, args }, body, ..rule.clone() };

        let mut of_unknown = all.clone();
        of_unknown.head.relation = accumulation.solutions;
        let unknown = Atom { relation: accumulation.unknown, args: group.to_vec() };
        of_unknown.body.insert(0, unknown.into());
        self.survey(of_unknown);
        self.upkeep.accumulations.insert(results, accumulation);
        all
    }

    /// Adds the rules for the `solutions` that `update` gains or loses, in the mixed state of the
    /// `changing` relations.
    pub(super) fn follow_solutions(
        &mut self,
        solutions: &Rule,
        update: &PotentialUpdate,
        changing: &BTreeSet<RelationId>,
    ) {
        let &Accumulation { groups, gained, lost, .. } =
            &self.upkeep.accumulations[&solutions.head.relation];
        let changed = Atom { relation: update.cause.relation, args: update.args.clone() };
        let is_outermost = solutions.body.contains(&changed.into());
        // A group that comes or goes is dealt with as a whole.
        let is_mixed = |relation| changing.contains(&relation) && Some(relation) != groups;
        if !is_mixed(update.cause.relation) {
            return;
        }
        for (state, relation, direction) in
            [(State::Old, lost, Direction::Removed), (State::New, gained, Direction::Inserted)]
        {
            if !is_outermost || update.cause.direction == direction {
                let cause = self.change(update.cause);
                let mut rule = self.in_state(solutions, update.clone(), cause, state, &is_mixed);
                rule.head.relation = relation;
                self.survey(rule);
            }
        }
    }
}
