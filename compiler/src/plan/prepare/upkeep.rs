//! The rules that keep a stratum up to date through a transaction: delete, then derive again.
//!
//! The *survey* runs while the relations below hold what they had before the transaction as well as
//! after it. It finds the tuples that may have lost their last derivation, the *suspects*, and the
//! bindings for which a negation or an aggregate may have changed. Then the suspects are removed,
//! and the *repair* runs on the new state: it brings back those that still follow, and adds what is
//! new. From there the stratum's own recursion carries on.

use std::collections::{BTreeMap, BTreeSet};

use super::flatten;
use crate::ir::{
    Atom, Change, Column, Direction, Literal, Program, Relation, RelationId, Rule, Stratum, Term,
    VarId, bound_variables, outer_variables, strata,
};
use crate::logic::{as_atom, cone, depends_on_order, equal, fresh_variables, rules_by_head};
use crate::specialize::{PotentialUpdate, potential_updates};

/// The upkeep of a whole program. The rules of the survey are among the program's own.
#[derive(Default)]
pub(crate) struct Upkeep {
    /// For each relation that is kept up to date, the relations of its survey.
    pub(crate) surveys: BTreeMap<RelationId, Vec<RelationId>>,
    /// Those among them that hold the suspects of a relation.
    pub(crate) suspects: BTreeMap<RelationId, RelationId>,
    /// The flat rules of the repair.
    pub(crate) repairs: Vec<Rule>,
}

/// Derives the upkeep of `roots` and what they read, in a `program` of flat rules.
pub(crate) fn upkeep(program: &mut Program, roots: impl IntoIterator<Item = RelationId>) -> Upkeep {
    let (needed, strata) = (cone(program, roots), strata(program));
    let (changing, kept) = classify(program, &strata, &needed);
    let is_kept = |rule: &&Rule| kept.contains_key(&rule.head.relation);
    let rules: Vec<Rule> = program.rules.iter().filter(is_kept).cloned().collect();
    let updates = potential_updates(program, &Vec::from_iter(&rules), |relation| {
        changing.contains(&relation)
    });

    let mut builder = Builder { program, upkeep: Upkeep::default(), changes: BTreeMap::new() };
    kept.keys().for_each(|&relation| builder.declare(relation));
    rules.iter().for_each(|rule| builder.derive_again(rule));
    for update in updates {
        let rule = &rules[update.rule];
        let is_recursive = kept[&rule.head.relation].relations.contains(&update.cause.relation);
        match update.direction {
            Direction::Removed => builder.suspect(rule, update, is_recursive),
            Direction::Inserted if is_recursive => {}
            Direction::Inserted => builder.derive_new(rule, update),
        }
    }
    builder.upkeep
}

/// The relations that a transaction can change, and the stratum of each that can be kept up to date.
fn classify<'a>(
    program: &Program,
    strata: &'a [Stratum],
    needed: &BTreeSet<RelationId>,
) -> (BTreeSet<RelationId>, BTreeMap<RelationId, &'a Stratum>) {
    let (reads, rules, transient) =
        (program.dependencies(), rules_by_head(program), transient(program));
    let (mut changing, mut kept) = (BTreeSet::new(), BTreeMap::new());
    for stratum in strata {
        let relations = &stratum.relations;
        let is_input = program.relations[relations[0]].is_input();
        if is_input
            || relations
                .iter()
                .flat_map(|&relation| &reads[relation])
                .any(|read| changing.contains(read))
        {
            changing.extend(relations);
            let is_plain = |&id: &RelationId| {
                program.is_plain(id) && !rules[id].iter().copied().any(depends_on_order)
            };
            if !is_input
                && needed.contains(&relations[0])
                && !transient.contains(&relations[0])
                && relations.iter().all(is_plain)
            {
                kept.extend(relations.iter().map(|&relation| (relation, stratum)));
            }
        }
    }
    (changing, kept)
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
        let cause = if is_recursive {
            self.upkeep.suspects[&update.cause.relation]
        } else {
            self.change(update.cause)
        };
        let mut variables = rule.variables.clone();
        let args = fresh_variables(&self.program.relations[relation].columns, &mut variables);
        let mut body = update.context;
        body.push(Literal::Atom(Atom { relation: cause, args: update.args }));
        body.extend(
            args.iter()
                .cloned()
                .zip(rule.head.args.clone())
                .map(|(found, derived)| equal(found, derived)),
        );
        // Doubly negated, the old tuple is only tested, which takes no further index of its relation.
        // But an aggregate may be all that binds a column, and then it has to be looked up.
        let old = Literal::Atom(Atom { relation: rule.head.relation, args: args.clone() });
        let is_known = old.variables().is_subset(&outer_variables(&runnable(body.clone())));
        body.push(if is_known { Literal::Not(vec![Literal::Not(vec![old])]) } else { old });
        self.survey(Rule {
            head: Atom { relation, args },
            body: runnable(body),
            variables,
            span: rule.span,
        });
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
        let body = runnable([update.context, vec![Literal::Atom(changed)]].concat());
        let nested = rule
            .body
            .iter()
            .filter(|literal| !literal.nested().is_empty())
            .flat_map(Literal::variables);
        let touched: Vec<VarId> = (&(&nested.collect() & &outer_variables(&rule.body))
            & &outer_variables(&body))
            .into_iter()
            .collect();
        let column = |&var: &VarId| Column {
            name: rule.variables[var].name.clone(),
            ty: rule.variables[var].ty,
        };
        let relation = self.survey_relation(
            rule.head.relation,
            "touched",
            touched.iter().map(column).collect(),
        );
        let head = Atom { relation, args: touched.into_iter().map(Term::Var).collect() };
        self.repair(rule, head.clone(), None);
        self.survey(Rule { head, body, ..rule.clone() });
    }

    /// Adds `rule` to the repair, led by `driver`, which may take the place of an atom.
    fn repair(&mut self, rule: &Rule, driver: Atom, replaced: Option<usize>) {
        let mut rule = rule.clone();
        replaced.into_iter().for_each(|position| drop(rule.body.remove(position)));
        rule.body.push(Literal::Atom(driver));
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

/// `body` without the tests on variables that it does not bind. It holds wherever `body` does.
fn runnable(mut body: Vec<Literal>) -> Vec<Literal> {
    loop {
        let (bound, len) = (bound_variables(&body, &BTreeSet::new()), body.len());
        body.retain(|literal| literal.variables().is_subset(&bound));
        if body.len() == len {
            return body;
        }
    }
}
