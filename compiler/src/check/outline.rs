//! What depends on what, read off the syntax before any rule is lowered.
//!
//! How a negation is best lowered depends on the relations that it reads: whether they are in the
//! recursion of the rule's head, may have unknown tuples, or hide a call of a user's function.

use std::collections::{BTreeSet, HashMap};

use super::components::Placed;
use super::declarations::Declarations;
use super::names::Scope;
use crate::ids::IdVec;
use crate::ir::{self, Literal, Program, RelationId, reachable, strata};
use crate::syntax::ast::{self, Formula, Item, Term, TermKind};

/// The dependencies among the declared relations.
#[derive(Default)]
pub(super) struct Outline {
    stratum_of: HashMap<RelationId, usize>,
    /// The relations that depend on a disjunctive head, or on a negation in a cycle.
    uncertain: BTreeSet<RelationId>,
    /// The `inline` relations that would bring a guarded call into their callers.
    calling: BTreeSet<RelationId>,
}

/// What a formula refers to, at any depth. Names that mean nothing are reported elsewhere.
#[derive(Default)]
pub(super) struct Mentions {
    pub(super) relations: BTreeSet<RelationId>,
    /// Those of the relations that stand under a negation.
    negated: BTreeSet<RelationId>,
    /// Whether it calls a user's function that is not total.
    calls: bool,
}

impl Outline {
    pub(super) fn of(items: &[Placed], declared: &Declarations) -> Self {
        let relations = declared.program.relations.clone();
        let mut skeleton = Program { relations, ..Program::default() };
        let mut negations = Vec::new();
        let mut uncertain = Vec::new();
        let mut calling = Vec::new();
        for placed in items {
            let Item::Rule(rule) = placed.item else { continue };
            for head in rule.heads.iter().filter(|head| !placed.overrides(head)) {
                let Some(relation) = declared.relations.get(&placed.scope, &head.relation) else {
                    continue;
                };
                let mut reader = Reader::new(declared, &placed.scope);
                reader.terms(&head.args, false);
                reader.formula(&rule.body, false);
                let Mentions { relations, negated, calls } = reader.found;
                let bare = |relation| ir::Atom { relation, args: Vec::new() };
                skeleton.rules.push(ir::Rule {
                    head: bare(relation),
                    body: relations.into_iter().map(bare).map(Literal::Atom).collect(),
                    variables: IdVec::default(),
                    span: rule.span,
                });
                negations.extend(negated.into_iter().map(|read| (relation, read)));
                uncertain.extend(rule.is_disjunctive.then_some(relation));
                calling.extend((calls && skeleton.relations[relation].inline).then_some(relation));
            }
        }
        let mut stratum_of = HashMap::new();
        for (index, stratum) in strata(&skeleton).into_iter().enumerate() {
            stratum_of.extend(stratum.relations.into_iter().map(|relation| (relation, index)));
        }
        if declared.pragmas.well_founded {
            negations.retain(|(head, read)| stratum_of[head] == stratum_of[read]);
            uncertain.extend(negations.into_iter().map(|(head, _)| head));
        }
        let readers = skeleton.readers();
        Self {
            stratum_of,
            uncertain: reachable(uncertain, &readers, |_| true),
            calling: reachable(calling, &readers, |reader| skeleton.relations[reader].inline),
        }
    }

    /// Whether a rule for `head` that has an atom of `read` is recursive through it.
    pub(super) fn is_recursive(&self, head: RelationId, read: RelationId) -> bool {
        self.stratum_of.get(&head).is_some_and(|it| self.stratum_of.get(&read) == Some(it))
    }

    /// Whether `relation` may have unknown tuples.
    pub(super) fn is_uncertain(&self, relation: RelationId) -> bool {
        self.uncertain.contains(&relation)
    }

    /// Whether `relation` is `inline`, and calls a user's function that is not total.
    pub(super) fn hides_call(&self, relation: RelationId) -> bool {
        self.calling.contains(&relation)
    }

    /// Whether a formula with these `mentions` calls a user's function that is not total.
    pub(super) fn needs_guards(&self, mentions: &Mentions) -> bool {
        mentions.calls || !mentions.relations.is_disjoint(&self.calling)
    }
}

impl Mentions {
    pub(super) fn of(formula: &Formula, declared: &Declarations, scope: &Scope) -> Self {
        let mut reader = Reader::new(declared, scope);
        reader.formula(formula, false);
        reader.found
    }
}

/// Collects [`Mentions`].
struct Reader<'a> {
    declared: &'a Declarations,
    scope: &'a Scope,
    found: Mentions,
}

impl<'a> Reader<'a> {
    fn new(declared: &'a Declarations, scope: &'a Scope) -> Self {
        Self { declared, scope, found: Mentions::default() }
    }

    fn formula(&mut self, formula: &Formula, is_negated: bool) {
        match formula {
            Formula::Atom(atom) | Formula::Changed(_, atom) => self.atom(atom, is_negated),
            Formula::Compare(_, left, right) => {
                self.term(left, is_negated);
                self.term(right, is_negated);
            }
            Formula::Test(test) => self.term(test, is_negated),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| self.formula(part, is_negated));
            }
            Formula::Implies(condition, consequence) => {
                self.formula(condition, true);
                self.formula(consequence, is_negated);
            }
            Formula::Not(inner) => self.formula(inner, true),
            Formula::Exists(_, inner) => self.formula(inner, is_negated),
        }
    }

    fn atom(&mut self, atom: &ast::Atom, is_negated: bool) {
        let relation = self.declared.relations.get(self.scope, &atom.relation);
        self.found.relations.extend(relation);
        self.found.negated.extend(relation.filter(|_| is_negated));
        self.terms(&atom.args, is_negated);
    }

    fn terms(&mut self, terms: &[Term], is_negated: bool) {
        terms.iter().for_each(|term| self.term(term, is_negated));
    }

    fn term(&mut self, term: &Term, is_negated: bool) {
        self.terms(term.operands(), is_negated);
        match &term.kind {
            TermKind::Call(name, _) => {
                let functor = self.declared.functors.get(self.scope, name);
                self.found.calls |=
                    functor.is_some_and(|it| !self.declared.program.functors[it].total);
            }
            TermKind::Aggregate(_, value, body) => {
                value.iter().for_each(|value| self.term(value, is_negated));
                self.formula(body, is_negated);
            }
            _ => {}
        }
    }
}
