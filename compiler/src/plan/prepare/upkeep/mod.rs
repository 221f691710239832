//! The rules that keep a stratum up to date through a transaction: delete, then derive again.
//!
//! The *survey* runs while the relations below hold what they had before the transaction as well as
//! after it. It finds the tuples that may have lost their last derivation, the *suspects*, and the
//! bindings for which a negation or an aggregate may have changed. Then the suspects are removed,
//! and the *repair* runs on the new state: it brings back those that still follow, and adds what is
//! new. From there the stratum's own recursion carries on.
//!
//! The survey drops negations and mixes old tuples with new ones, which is harmless but for calls
//! of users' functions, whose guards must hold together in one state. So a rule that has guards
//! finds its suspects in exactly the old state, which is the mixed one without what was inserted.
//! Elsewhere the survey does without such calls.
//!
//! Most [aggregates], and the subsumptions [that amount to them](best_rows), are first given relations of their own. The survey of such a relation finds the
//! [solutions] that have come and gone, and the runtime updates the results from those.

mod aggregates;
mod best_rows;
mod solutions;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::rc::Rc;

use super::flatten;
use crate::ir::{
    Atom, Change, Column, Direction, Literal, Program, Relation, RelationId, Rule, Stratum, Term,
    VarId, bound_variables, outer_variables, strata,
};
use crate::logic::{
    as_atom, columns_of, cone, depends_on_order, edit_bodies, equal, fresh_variables, has_guards,
    rules_by_head,
};
use crate::specialize::{PotentialUpdate, potential_updates};
pub(crate) use solutions::Accumulation;

/// The upkeep of a whole program. The rules of the survey are among the program's own.
#[derive(Default)]
pub(crate) struct Upkeep {
    /// For each relation that is kept up to date, the relations of its survey.
    pub(crate) surveys: BTreeMap<RelationId, Vec<RelationId>>,
    /// Those among them that hold the suspects of a relation.
    pub(crate) suspects: BTreeMap<RelationId, RelationId>,
    /// The flat rules of the repair.
    pub(crate) repairs: Vec<Rule>,
    /// What takes the place of suspects and repair, for each relation of an aggregate's results.
    pub(crate) accumulations: BTreeMap<RelationId, Accumulation>,
}

/// Derives the upkeep of `roots` and what they read, in a `program` of flat rules.
pub(crate) fn upkeep(program: &mut Program, roots: impl IntoIterator<Item = RelationId>) -> Upkeep {
    let roots = Vec::from_iter(roots);
    let Changeable { needed, .. } = classify(program, &roots);
    best_rows::as_aggregates(program, &needed);
    let changeable = classify(program, &roots);
    let results = aggregates::separate_aggregates(program, &changeable);

    let Changeable { changing, kept, .. } = classify(program, &roots);
    let is_kept = |rule: &&Rule| kept.contains_key(&rule.head.relation);
    let mut rules: Vec<Rule> = program.rules.iter().filter(is_kept).cloned().collect();
    let mut builder = Builder { program, upkeep: Upkeep::default(), changes: BTreeMap::new() };
    kept.keys().filter(|it| !results.contains(it)).for_each(|&it| builder.declare(it));
    for rule in &mut rules {
        if results.contains(&rule.head.relation) {
            *rule = builder.declare_accumulation(rule);
        } else {
            builder.derive_again(rule);
        }
    }
    let updates = potential_updates(builder.program, &Vec::from_iter(&rules), |relation| {
        changing.contains(&relation)
    });
    for mut update in updates {
        let rule = &rules[update.rule];
        let stratum = &kept[&rule.head.relation].relations;
        let is_recursive = stratum.contains(&update.cause.relation);
        update.context.retain(|literal| !builder.program.is_guarded(literal));
        match update.direction {
            _ if results.contains(&rule.head.relation) => {
                builder.follow_solutions(rule, &update, &changing);
            }
            Direction::Removed if has_guards(rule, builder.program) => {
                let is_mixed = |it| changing.contains(&it) && !stratum.contains(&it);
                builder.suspect_in_old_state(rule, update, is_recursive, &is_mixed);
            }
            Direction::Removed => builder.suspect(rule, update, is_recursive),
            Direction::Inserted if is_recursive => {}
            Direction::Inserted => builder.derive_new(rule, update),
        }
    }
    builder.upkeep
}

/// The relations that a transaction can change.
#[derive(Default)]
struct Changeable {
    changing: BTreeSet<RelationId>,
    /// The strata of those that are derived, and that each transaction has to leave up to date.
    needed: Vec<Stratum>,
    /// The stratum of each among those that need not be computed again for that.
    kept: BTreeMap<RelationId, Rc<Stratum>>,
}

/// What can change in `program`, of which `roots` are needed.
fn classify(program: &Program, roots: &[RelationId]) -> Changeable {
    let cone = cone(program, roots.iter().copied());
    let reads = program.dependencies();
    let rules = rules_by_head(program);
    let transient = transient(program);
    let is_plain =
        |&id: &RelationId| program.is_plain(id) && !rules[id].iter().copied().any(depends_on_order);
    let mut changeable = Changeable::default();
    for stratum in strata(program) {
        let first = stratum.relations[0];
        let is_input = program.relations[first].is_input();
        let mut reads = stratum.relations.iter().flat_map(|&relation| &reads[relation]);
        if !is_input && !reads.any(|read| changeable.changing.contains(read)) {
            continue;
        }
        changeable.changing.extend(&stratum.relations);
        if is_input || !cone.contains(&first) || transient.contains(&first) {
            continue;
        }
        if stratum.relations.iter().all(is_plain) {
            let shared = Rc::new(stratum.clone());
            changeable.kept.extend(stratum.relations.iter().map(|&id| (id, Rc::clone(&shared))));
        }
        changeable.needed.push(stratum);
    }
    changeable
}

/// The relations that depend on a change, and so mean something only during a transaction.
pub(crate) fn transient(program: &Program) -> BTreeSet<RelationId> {
    let (reads, mut transient) = (program.dependencies(), BTreeSet::new());
    for Stratum { relations, .. } in strata(program) {
        let reads_change = |&id: &RelationId| {
            program.relations[id].change.is_some()
                || reads[id].iter().any(|read| transient.contains(read))
        };
        if relations.iter().any(reads_change) {
            transient.extend(relations);
        }
    }
    transient
}

/// One of the two states that the survey sees mixed.
#[derive(Clone, Copy)]
enum State {
    Old,
    New,
}

struct Builder<'a> {
    program: &'a mut Program,
    upkeep: Upkeep,
    /// The relation that stands for each change.
    changes: BTreeMap<Change, RelationId>,
}

impl Builder<'_> {
    fn declare(&mut self, relation: RelationId) {
        self.upkeep.surveys.insert(relation, Vec::new());
        // Before a transaction there are no violations, so none can go.
        if self.program.constraints.iter().all(|constraint| constraint.violations != relation) {
            let suspects = self.survey_relation(
                relation,
                "suspect",
                self.program.relations[relation].columns.clone(),
            );
            self.upkeep.suspects.insert(relation, suspects);
        }
    }

    /// `head :- suspect head, body`.
    fn derive_again(&mut self, rule: &Rule) {
        if let Some(&relation) = self.upkeep.suspects.get(&rule.head.relation) {
            self.repair(rule, Atom { relation, args: rule.head.args.clone() }, None);
        }
    }

    /// `suspect head :- head, change, context`.
    fn suspect(&mut self, rule: &Rule, update: PotentialUpdate, is_recursive: bool) {
        let Some(&relation) = self.upkeep.suspects.get(&rule.head.relation) else { return };
        let cause = self.cause(update.cause, is_recursive);
        let mut variables = rule.variables.clone();
        let args = fresh_variables(&self.program.relations[relation].columns, &mut variables);
        let mut body = vec![Literal::Atom(Atom { relation: cause, args: update.args })];
        body.extend(update.context);
        body.extend(
            args.iter()
                .cloned()
                .zip(rule.head.args.clone())
                .map(|(found, derived)| equal(found, derived)),
        );
        // Doubly negated, the old tuple is only tested, which takes no further index of its relation.
        // But an aggregate may be all that binds a column, and then it has to be looked up.
        let old = Literal::Atom(Atom { relation: rule.head.relation, args: args.clone() });
        let is_known =
            old.variables().is_subset(&outer_variables(&runnable(body.clone(), &BTreeSet::new())));
        body.push(if is_known { Literal::Not(vec![Literal::Not(vec![old])]) } else { old });
        self.survey(Rule {
            head: Atom { relation, args },
            body: runnable(body, &BTreeSet::new()),
            variables,
            span: rule.span,
        });
    }

    /// `suspect head :- change, body as it was`. The relations that `is_mixed` hold both states.
    fn suspect_in_old_state(
        &mut self,
        rule: &Rule,
        update: PotentialUpdate,
        is_recursive: bool,
        is_mixed: &dyn Fn(RelationId) -> bool,
    ) {
        let Some(&relation) = self.upkeep.suspects.get(&rule.head.relation) else { return };
        let cause = self.cause(update.cause, is_recursive);
        let mut survey = self.in_state(rule, update, cause, State::Old, is_mixed);
        survey.head.relation = relation;
        self.survey(survey);
    }

    /// The instances of `rule` that hold in `state` and that `update` touches. The relation `changed`
    /// has the tuples of its cause, and those that `is_mixed` hold both states.
    fn in_state(
        &mut self,
        rule: &Rule,
        update: PotentialUpdate,
        changed: RelationId,
        state: State,
        is_mixed: &dyn Fn(RelationId) -> bool,
    ) -> Rule {
        let PotentialUpdate { cause, args, mut context, .. } = update;
        let absent = match state {
            State::Old => Direction::Inserted,
            State::New => Direction::Removed,
        };
        let mut survey = rule.clone();
        if cause.direction != absent {
            // The change itself says that its tuple is there.
            let present = Literal::Atom(Atom { relation: cause.relation, args: args.clone() });
            survey.body.retain(|literal| *literal != present);
        }
        edit_bodies(&mut survey.body, &mut |body| {
            for literal in mem::take(body) {
                let mixed = as_atom(&literal).filter(|atom| is_mixed(atom.relation)).cloned();
                body.push(literal);
                if let Some(Atom { relation, args }) = mixed {
                    let relation = self.change(Change { relation, direction: absent });
                    body.push(Literal::Not(vec![Atom { relation, args }.into()]));
                }
            }
        });

        // A change inside a nested body, and what links it to the body around, get variables of
        // their own, so that the nested body still ranges over all values.
        context.retain(|literal| !rule.body.contains(literal));
        context.insert(0, Atom { relation: changed, args }.into());
        let outer = outer_variables(&rule.body);
        let mut copies = BTreeMap::new();
        for literal in &mut context {
            literal.substitute(&mut |var| {
                let copy = || survey.variables.push(rule.variables[var].clone());
                (!outer.contains(&var)).then(|| Term::Var(*copies.entry(var).or_insert_with(copy)))
            });
        }
        let mut context = runnable(context, &outer).into_iter();
        survey.body.splice(..0, context.next());
        survey.body.extend(context);
        survey
    }

    /// The relation that holds the tuples of `change`; within a recursion, the suspects.
    fn cause(&mut self, change: Change, is_recursive: bool) -> RelationId {
        if is_recursive { self.upkeep.suspects[&change.relation] } else { self.change(change) }
    }

    fn derive_new(&mut self, rule: &Rule, update: PotentialUpdate) {
        let changed = Atom { relation: self.change(update.cause), args: update.args.clone() };
        let whole = Atom { relation: update.cause.relation, args: update.args };
        if update.cause.direction == Direction::Inserted
            && let Some(position) =
                rule.body.iter().position(|literal| as_atom(literal) == Some(&whole))
        {
            return self.repair(rule, changed, Some(position));
        }
        // The change is inside a negation or an aggregate: find the bindings around that it touches.
        let body =
            runnable([vec![Literal::Atom(changed)], update.context].concat(), &BTreeSet::new());
        let nested = rule
            .body
            .iter()
            .filter(|literal| !literal.nested().is_empty())
            .flat_map(Literal::variables);
        let touched: Vec<VarId> = (&(&nested.collect() & &outer_variables(&rule.body))
            & &outer_variables(&body))
            .into_iter()
            .collect();
        let columns = columns_of(&touched, &rule.variables);
        let relation = self.survey_relation(rule.head.relation, "touched", columns);
        let head = Atom { relation, args: touched.into_iter().map(Term::Var).collect() };
        self.repair(rule, head.clone(), None);
        self.survey(Rule { head, body, ..rule.clone() });
    }

    /// Adds `rule` to the repair, led by `driver`, which may take the place of an atom.
    fn repair(&mut self, rule: &Rule, driver: Atom, replaced: Option<usize>) {
        let mut rule = rule.clone();
        replaced.into_iter().for_each(|position| drop(rule.body.remove(position)));
        rule.body.insert(0, Literal::Atom(driver));
        flatten(&mut rule, self.program);
        self.upkeep.repairs.push(rule);
    }

    fn survey(&mut self, mut rule: Rule) {
        flatten(&mut rule, self.program);
        self.program.rules.push(rule);
    }

    fn survey_relation(
        &mut self,
        owner: RelationId,
        kind: &str,
        columns: Vec<Column>,
    ) -> RelationId {
        let Relation { name, span, .. } = &self.program.relations[owner];
        let relation =
            self.program.relations.push(Relation::new(format!("{kind} {name}"), columns, *span));
        self.upkeep.surveys.entry(owner).or_default().push(relation);
        relation
    }

    fn change(&mut self, change: Change) -> RelationId {
        let relations = &mut self.program.relations;
        *self.changes.entry(change).or_insert_with(|| {
            let Relation { name, columns, span, .. } = relations[change.relation].clone();
            relations.push(Relation { change: Some(change), ..Relation::new(name, columns, span) })
        })
    }
}

/// `body` without the tests on variables that it does not bind from those `given`. It holds
/// wherever `body` does.
fn runnable(mut body: Vec<Literal>, given: &BTreeSet<VarId>) -> Vec<Literal> {
    loop {
        let (bound, len) = (bound_variables(&body, given), body.len());
        body.retain(|literal| literal.variables().is_subset(&bound));
        if body.len() == len {
            return body;
        }
    }
}
