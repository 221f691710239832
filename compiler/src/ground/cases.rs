//! Disjunctive heads.
//!
//! An indefinite relation keeps its rules, and so holds what follows if every alternative is taken.
//! The ground rules are the instances of its rules over those tuples. That of `a; b :- c` for the
//! alternative `a` is `a :- c, !b`.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::formulas::{Connective, Finders, Formulas};
use super::outputs::add_unknown;
use super::relevance::{Relevance, add_links};
use super::sketch::variant_of;
use crate::ir::{Atom, Program, Query, QueryId, Reading, RelationId, Rule, Solver};
use crate::logic::{as_atom, cone, copy_rule, normalize};

/// Returns the relations that the calls of a query share.
pub(super) fn rewrite(
    program: &mut Program,
    indefinite: &BTreeSet<RelationId>,
) -> BTreeSet<RelationId> {
    let Some(&first) = indefinite.first() else { return BTreeSet::new() };
    let formulas = Formulas::new(program, first);
    let mut cases =
        Cases { program, formulas, indefinite, finders: Finders::default(), denials: None };
    cases.find_instances();
    cases.check_constraints();
    cases.report_outputs();
    cases.program.queries.ids().for_each(|query| cases.answer(query));
    cases.denials.into_iter().map(|denials| denials.links).collect()
}

struct Cases<'a> {
    program: &'a mut Program,
    formulas: Formulas,
    indefinite: &'a BTreeSet<RelationId>,
    finders: Finders,
    denials: Option<Denials>,
}

/// The constraints on indefinite relations. They are ground in full, since they are checked.
struct Denials {
    /// The relations that they depend on.
    relations: BTreeSet<RelationId>,
    /// The ground rules of those, and the denials.
    rules: RelationId,
    links: RelationId,
}

impl Cases<'_> {
    fn find_instances(&mut self) {
        let own =
            self.program.rules.iter().filter(|it| self.indefinite.contains(&it.head.relation));
        let rules = Vec::from_iter(own.cloned());
        let mut alternatives = BTreeMap::<_, Vec<&Atom>>::new();
        for rule in &rules {
            if let Some(disjunction) = self.program.disjunction_of(rule) {
                alternatives.entry(disjunction).or_default().push(&rule.head);
            }
        }
        for mut rule in rules.iter().cloned() {
            normalize(&mut rule, self.program);
            let premises = rule
                .body
                .iter()
                .filter_map(as_atom)
                .filter(|it| self.indefinite.contains(&it.relation));
            let mut parts = Vec::from_iter(premises.map(|it| self.formulas.atom(self.program, it)));
            let rivals =
                self.program.disjunction_of(&rule).map_or(&[][..], |it| &alternatives[&it]);
            for rival in rivals.iter().filter(|&&rival| *rival != rule.head) {
                let rival = self.formulas.atom(self.program, rival);
                parts.push(self.formulas.connect(Connective::Not, [&rival]));
            }
            rule.head.args =
                vec![self.formulas.atom(self.program, &rule.head), self.formulas.all(&parts)];
            self.finders.add(rule);
        }
        alternatives.keys().for_each(|&id| self.program.relations[id].is_disjunction = false);
    }

    /// A constraint on indefinite relations is violated only if no case satisfies them all.
    fn check_constraints(&mut self) {
        let Self { program, formulas, .. } = self;
        let violations = program.constraints.iter().map(|constraint| constraint.violations);
        let denied =
            Vec::from_iter(violations.enumerate().filter(|(_, it)| self.indefinite.contains(it)));
        if denied.is_empty() {
            return;
        }
        let relations = cone(program, denied.iter().map(|&(_, relation)| relation));
        let rules = formulas.rule_relation(program, "denials");
        self.finders.fill(program, rules, relations.iter().copied());
        let verdicts = formulas.solve(program, Solver::Conflict, rules);
        for (position, relation) in denied {
            formulas.mark(program, rules, Connective::False, relation);
            let unavoidable = variant_of(program, relation, "unavoidable");
            formulas.read_back(program, verdicts, relation, None, unavoidable);
            program.constraints[position].violations = unavoidable;
        }
        self.denials =
            Some(Denials { relations, rules, links: add_links(program, formulas, rules) });
    }

    fn report_outputs(&mut self) {
        let is_output = |&id: &RelationId| self.program.relations[id].is_output();
        let outputs = Vec::from_iter(self.indefinite.iter().copied().filter(is_output));
        if outputs.is_empty() {
            return;
        }
        let rules = self.instances(cone(self.program, outputs.clone()));
        let Self { program, formulas, denials, .. } = self;
        if let Some(denials) = denials {
            program.rules.push(copy_rule(program, rules, denials.rules));
        }
        let verdicts = formulas.solve(program, Solver::Goals, rules);
        for relation in outputs {
            formulas.mark(program, rules, Connective::Goal, relation);
            let certain = variant_of(program, relation, "certain");
            program.relations[certain].name = program.relations[relation].name.clone();
            program.relations[certain].outputs =
                mem::take(&mut program.relations[relation].outputs);
            let unknown = add_unknown(program, certain);
            formulas.read_back(program, verdicts, relation, Some(true), certain);
            formulas.read_back(program, verdicts, relation, Some(false), unknown);
        }
    }

    fn answer(&mut self, query: QueryId) {
        let Query { relation: asked, parameters, .. } = self.program.queries[query];
        if !self.indefinite.contains(&asked) {
            return;
        }
        let rules = self.instances(&cone(self.program, [asked]) - &BTreeSet::from([asked]));
        let Self { program, formulas, denials, .. } = self;
        let reading = Reading::Cases(formulas.variant(program, asked));
        let relevance = Relevance::new(program, formulas, asked, parameters);
        // The query's own rules are all relevant, and need not be asked for one goal at a time.
        for finder in self.finders.of(asked) {
            let given = &finder.head.args[0].children()[..parameters];
            let head =
                Atom { relation: relevance.rules, args: [given, &finder.head.args].concat() };
            program.rules.push(Rule { head, ..finder.clone() });
        }
        relevance.draw_on(program, rules);
        if let Some(denials) = denials {
            relevance.draw_on_connected(program, denials.rules, denials.links);
        }
        (program.queries[query].relation, program.queries[query].reading) =
            (relevance.answers, reading);
    }

    /// A new relation with the ground rules of `relations`, but for those that the denials have.
    fn instances(&mut self, mut relations: BTreeSet<RelationId>) -> RelationId {
        relations.retain(|it| {
            self.denials.as_ref().is_none_or(|denials| !denials.relations.contains(it))
        });
        let rules = self.formulas.rule_relation(self.program, "instances");
        self.finders.fill(self.program, rules, relations);
        rules
    }
}
