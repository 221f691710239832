//! Following each query down through its rules, with the goals that surround each call.
//!
//! This is Bry's BFP*, run before any data is seen. A relation that loses a rule or a goal in some
//! context is copied for it. No rule but a query's own is changed, so outputs and the checks of the
//! constraints stay as they were written.

mod context;
mod copies;
mod goals;

use std::collections::BTreeSet;

use super::refute::Refuter;
use super::theory::{Reasons, Theory};
use super::{Removal, Removed};
use crate::ir::{Atom, Literal, Program, Query, RelationId, Rule, Term, VarId};
use crate::logic::{as_atom, cone, has_guards, unbound_variable};
use context::{Call, Context};
use copies::Copies;
use goals::Body;

/// How deep calls are followed.
const DEPTH: usize = 24;

/// The steps that all queries share, beyond [`RULE_STEPS`] for each rule.
const SHARED_STEPS: usize = 200_000;
const RULE_STEPS: usize = 100;

/// The steps that each query has for itself.
const QUERY_STEPS: usize = 10_000;

/// What is left of something, or why it can give the query no answer.
type Pruned<T> = Result<T, Reasons>;

/// Rewrites the queries of `program` to give the same answers on valid data with less work, and
/// says what was removed. A program without constraints is left as it is.
///
/// The `materialized` relations are computed in full anyway, so they are not entered.
pub fn prune(program: &mut Program, materialized: &BTreeSet<RelationId>) -> Vec<Removal> {
    if program.constraints.is_empty() || program.queries.is_empty() {
        return Vec::new();
    }
    let theory = Theory::new(program);
    let steps =
        QUERY_STEPS + (SHARED_STEPS + RULE_STEPS * program.rules.len()) / program.queries.len();
    let stored = cone(program, materialized.iter().copied());
    let mut copies = Copies::new(program);
    let (mut removals, mut rewritten, mut rules) = (Vec::new(), BTreeSet::new(), Vec::new());
    for query in program.queries.values().filter(|query| theory.is_logical(query.relation)) {
        let mut pruner = Pruner {
            theory: &theory,
            query,
            stored: &stored,
            refuter: Refuter::new(&theory, steps),
            copies,
            removals: Vec::new(),
            depth: 0,
        };
        let own = pruner.query();
        if !pruner.removals.is_empty() {
            rewritten.insert(query.relation);
            rules.extend(own);
        }
        removals.extend(BTreeSet::from_iter(pruner.removals));
        copies = pruner.copies;
    }
    let Copies { relations, rules: copied, .. } = copies;
    for relation in relations {
        program.relations.push(relation);
    }
    program.rules.retain(|rule| !rewritten.contains(&rule.head.relation));
    program.rules.extend(rules.into_iter().chain(copied));
    removals
}

/// The state of the search through one query.
struct Pruner<'a> {
    theory: &'a Theory<'a>,
    query: &'a Query,
    stored: &'a BTreeSet<RelationId>,
    refuter: Refuter<'a>,
    copies: Copies<'a>,
    removals: Vec<Removal>,
    depth: usize,
}

impl<'a> Pruner<'a> {
    /// What is left of the query's own rules.
    fn query(&mut self) -> Vec<Rule> {
        let (theory, query) = (self.theory, self.query);
        let context =
            Context { related: Call::any(theory.program), tested: Call::any(theory.program) };
        let prune = |rule: &'a Rule| {
            let given = rule.head.args[..query.parameters].iter().flat_map(Term::variables);
            self.rule(rule, given.collect(), &context).ok()
        };
        theory.rules[query.relation].iter().filter_map(prune).collect()
    }

    /// Whether a call of `relation` by `caller` is followed. A recursion is entered only once.
    fn enters(&self, relation: RelationId, caller: &Rule) -> bool {
        let theory = self.theory;
        let members = &theory.stratum(relation).relations;
        self.depth < DEPTH
            && theory.is_logical(relation)
            && !self.stored.contains(&relation)
            && !members.contains(&caller.head.relation)
            && members.iter().all(|&member| !theory.program.relations[member].is_input())
            && theory.rules[relation].iter().any(|rule| !rule.body.is_empty())
    }

    /// `relation`, or a copy that serves as well in `context`.
    fn relation(
        &mut self,
        relation: RelationId,
        mut context: Context<Call<'a>>,
    ) -> Pruned<RelationId> {
        let (theory, stratum) = (self.theory, self.theory.stratum(relation));
        let originals = || stratum.relations.iter().flat_map(|&member| &theory.rules[member]);
        if stratum.recursive {
            // One copy serves every depth, so it knows only of the columns that never change. It
            // takes nothing for tested, as a recursion that lost a test might not end.
            let is_alone = stratum.relations.len() == 1;
            context
                .related
                .retain(|column| is_alone && originals().all(|it| passes_on(it, column)));
            context.tested = Call::any(theory.program);
        }
        let noted = self.removals.len();
        let (mut rules, mut reasons) = (Vec::new(), Reasons::new());
        self.depth += 1;
        for rule in originals() {
            match self.rule(rule, BTreeSet::new(), &context) {
                Ok(rule) => rules.push(rule),
                Err(why) => reasons.extend(why),
            }
        }
        self.depth -= 1;
        if rules.iter().all(|rule| rule.head.relation != relation) {
            return Err(reasons);
        }
        if self.removals.len() > noted
            && let Some(renamed) = self.copies.get(&stratum.relations, rules)
        {
            return Ok(renamed[&relation]);
        }
        self.removals.truncate(noted);
        Ok(relation)
    }

    /// What is left of `rule`, whose caller always binds the variables `given`.
    fn rule(
        &mut self,
        rule: &'a Rule,
        given: BTreeSet<VarId>,
        context: &Context<Call<'a>>,
    ) -> Pruned<Rule> {
        if self.refuter.is_exhausted() || rule.body.is_empty() {
            return Ok(rule.clone());
        }
        let mut atoms = rule.body.iter().flat_map(Literal::atoms);
        let may_shrink = atoms.all(|atom| self.theory.stands_alone(atom.relation))
            && unbound_variable(rule, &given).is_none()
            && !has_guards(rule, self.theory.program);
        let body =
            Body { rule, literals: &rule.body, given, results: rule.head.variables(), may_shrink };
        let mut related = context.related.enter(rule);
        related.case.suppose_atom(&rule.head, &related.frame, &Reasons::new());
        let noted = self.removals.len();
        let pruned = self.body(&body, Context { related, tested: context.tested.enter(rule) });
        if let Err(reasons) = &pruned {
            self.removals.truncate(noted);
            let name = self.theory.program.relations[rule.head.relation].name.clone();
            let is_query = rule.head.relation == self.query.relation;
            let name = if is_query { self.query.name.clone() } else { name };
            self.note(rule, Removed::Branch(name), reasons);
        }
        pruned.map(|body| Rule { body, ..rule.clone() })
    }

    fn note(&mut self, rule: &Rule, removed: Removed, reasons: &Reasons) {
        let (query, constraints) = (self.query.name.clone(), self.theory.names(reasons));
        self.removals.push(Removal { query, rule: rule.span, removed, constraints });
    }
}

/// Whether each recursive call in `rule` has in `column` what the head has.
fn passes_on(rule: &Rule, column: usize) -> bool {
    let is_recursive = |atom: &&Atom| atom.relation == rule.head.relation;
    let mut calls = rule.body.iter().filter_map(as_atom).filter(is_recursive);
    calls.all(|call| call.args[column] == rule.head.args[column])
}
