//! Takes each rule through the passes that turn it into core rules.

use std::collections::BTreeSet;

use super::components::Placed;
use super::declarations::{Declarations, Slot};
use super::disjunction::{self, Cost};
use super::draft::{Draft, Goal, literals, terms};
use super::names::Scope;
use super::plans::Planned;
use super::resolve::Resolver;
use super::{Report, factor, scoping, subtypes, typing};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{self, Literal, RelationId, VarId};
use crate::source::Span;
use crate::syntax::ast;

/// A core rule, and what later checks need to know of its source.
#[derive(Clone)]
pub(super) struct Lowered {
    pub(super) rule: ir::Rule,
    /// Whether it stands for a subsumption. Its body then starts with the two atoms.
    pub(super) subsumes: bool,
    /// Where each variable first stands.
    pub(super) places: IdVec<VarId, Span>,
    /// Where relations are read inside negations and aggregates.
    pub(super) nested_reads: Vec<(RelationId, Span)>,
    /// The variables that an aggregate does not range over, even if they stand in its body.
    pub(super) uncounted: BTreeSet<VarId>,
}

impl Lowered {
    pub(super) fn new(draft: &Draft, relation: RelationId) -> Self {
        let mut nested_reads = Vec::new();
        for goal in draft.body.iter().flat_map(Goal::bodies).flatten() {
            goal.walk(&mut |goal| {
                if let Goal::Atom(atom) = goal {
                    nested_reads.push((atom.relation, atom.span));
                }
            });
        }
        let rule = ir::Rule {
            head: ir::Atom { relation, args: terms(&draft.head) },
            body: literals(&draft.body),
            variables: draft.variables.map(|it| ir::Variable { name: it.name.clone(), ty: it.ty }),
            span: draft.span,
        };
        let places = draft.variables.map(|variable| variable.span);
        let uncounted =
            draft.variables.ids().filter(|&var| !draft.variables[var].counted).collect();
        Self { rule, subsumes: false, places, nested_reads, uncounted }
    }

    /// Where a negation or an aggregate reads `relation`, or else the whole rule.
    pub(super) fn place_of(&self, relation: RelationId) -> Span {
        let found = self.nested_reads.iter().find(|(read, _)| *read == relation);
        found.map_or(self.rule.span, |&(_, span)| span)
    }

    pub(super) fn add_to(&self, program: &mut ir::Program) {
        match &self.rule.body[..] {
            [Literal::Atom(dominated), Literal::Atom(dominating), body @ ..] if self.subsumes => {
                program.subsumptions.push(ir::Subsumption {
                    dominated: dominated.clone(),
                    dominating: dominating.clone(),
                    body: body.to_vec(),
                    variables: self.rule.variables.clone(),
                    span: self.rule.span,
                });
            }
            _ => program.rules.push(self.rule.clone()),
        }
    }
}

pub(super) struct Lowering<'a> {
    pub(super) declared: &'a mut Declarations,
    pub(super) report: &'a mut Report,
    pub(super) rules: Vec<Lowered>,
    pub(super) planned: Vec<Planned>,
}

impl Lowering<'_> {
    pub(super) fn rule(&mut self, rule: &ast::Rule, placed: &Placed) {
        let mut resolver = Resolver::new(self.declared, &placed.scope, rule.span, self.report);
        let mut heads = Vec::new();
        for head in &rule.heads {
            let mut hoisted = Vec::new();
            let atom = resolver
                .head(head, &mut hoisted)
                .filter(|_| rule.is_disjunctive || !placed.overrides(head));
            heads.extend(atom.map(|atom| (atom, hoisted)));
        }
        resolver.derive(heads.iter().map(|(head, _)| head.relation));
        let body = resolver.body(&rule.body, true);
        let Some(variables) = resolver.finish() else { return };
        if rule.is_disjunctive {
            let (heads, hoisted): (Vec<_>, Vec<_>) = heads.into_iter().unzip();
            let draft =
                Draft::new(Vec::new(), [body, hoisted.concat()].concat(), variables, rule.span);
            return self.disjunctive_rule(rule, heads, draft, placed);
        }
        let first = self.rules.len();
        for (head, hoisted) in heads {
            let body = [&body[..], &hoisted].concat();
            let draft = Draft::new(head.args, body, variables.clone(), rule.span);
            let columns = self.declared.columns[head.relation].clone();
            for draft in self.alternatives(draft, &columns, false) {
                self.add(&draft, head.relation);
            }
        }
        if !rule.plan.is_empty() {
            self.planned
                .push(Planned { orders: rule.plan.clone(), rules: first..self.rules.len() });
        }
    }

    pub(super) fn subsumption(&mut self, rule: &ast::Subsumption, scope: &Scope) {
        let mut resolver = Resolver::new(self.declared, scope, rule.span, self.report);
        let mut body = Vec::new();
        let dominated = resolver.atom(&rule.dominated, &mut body);
        let dominating = resolver.atom(&rule.dominating, &mut body);
        resolver.derive(dominated.iter().map(|atom| atom.relation));
        resolver.formula(&rule.body, true, &mut body);
        let (Some(variables), Some(dominated), Some(dominating)) =
            (resolver.finish(), dominated, dominating)
        else {
            return;
        };
        let relation = dominated.relation;
        let declared = &self.declared.program.relations[relation];
        let faults = [
            (dominating.relation != relation, "both sides of `<=` must be the same relation"),
            (declared.columns.is_empty(), "a relation without columns has nothing to subsume"),
            (declared.equivalence, "an equivalence relation cannot drop tuples"),
            (!Cost::of(&body).is_bearable(), "this subsumption has too many disjunctions"),
        ];
        if let Some((_, message)) = faults.into_iter().find(|&(applies, _)| applies) {
            return self.report.add(Diagnostic::error(message).at(rule.span));
        }
        body.splice(..0, [Goal::Atom(dominated), Goal::Atom(dominating)]);
        let draft = Draft::new(Vec::new(), disjunction::clear_nested(body), variables, rule.span);
        for draft in self.multiplied_out(draft, &[], false) {
            self.rules.push(Lowered { subsumes: true, ..Lowered::new(&draft, relation) });
        }
    }

    /// The typed drafts that together say what `draft` does; none after an error. Their heads go
    /// into `columns`, whose types they must agree on among themselves if those are `open`.
    pub(super) fn alternatives(
        &mut self,
        mut draft: Draft,
        columns: &[Slot],
        open: bool,
    ) -> Vec<Draft> {
        draft.body = disjunction::clear_nested(draft.body);
        let cost = Cost::of(&draft.body);
        if !cost.is_small() {
            match factor::prepare(draft.clone(), columns, !cost.is_bearable(), self.declared) {
                Ok(draft) => return vec![draft],
                Err(_) if cost.is_bearable() => {}
                Err(errors) => {
                    errors.into_iter().for_each(|error| self.report.add(error));
                    return Vec::new();
                }
            }
        }
        self.multiplied_out(draft, columns, open)
    }

    /// As [`alternatives`](Self::alternatives), with one draft for each way through the body.
    pub(super) fn multiplied_out(
        &mut self,
        mut draft: Draft,
        columns: &[Slot],
        open: bool,
    ) -> Vec<Draft> {
        let errors = self.report.errors;
        let bodies = disjunction::multiply_out(std::mem::take(&mut draft.body));
        let mut drafts: Vec<_> = bodies.into_iter().map(|body| draft.with_body(body)).collect();
        drafts.retain_mut(|draft| self.report.accept(scoping::settle(draft)).is_some());
        let group = if open { drafts.len().max(1) } else { 1 };
        for drafts in drafts.chunks_mut(group) {
            typing::infer(drafts, columns, self.declared, self.report);
        }
        if self.report.errors > errors {
            return Vec::new();
        }
        drafts.iter().for_each(|draft| subtypes::check(draft, columns, self.declared, self.report));
        drafts
    }

    /// Adds the rules for one of the [`alternatives`](Self::alternatives).
    pub(super) fn add(&mut self, draft: &Draft, relation: RelationId) {
        let lowered = Lowered::new(draft, relation);
        if draft.body.iter().any(|goal| matches!(goal, Goal::Or(_))) {
            self.rules.extend(factor::chain(draft, &lowered, self.declared));
        } else {
            self.rules.push(lowered);
        }
    }
}
