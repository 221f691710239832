//! Lowers each constraint, claim and update to a relation of its own.

use super::declarations::{MAX_COLUMNS, Slot};
use super::disjunction::{self, Cost};
use super::draft::{Draft, Expr, Goal};
use super::lower::Lowering;
use super::names::Scope;
use super::resolve::{Resolver, Violation};
use crate::diagnostic::Diagnostic;
use crate::ir::{Change, Claim, Column, Constraint, Relation, RelationId, Update};
use crate::syntax::ast::{self, Implication};

impl Lowering<'_> {
    pub(super) fn constraint(&mut self, constraint: &Implication, scope: &Scope) {
        self.report.accept(self.declared.constraints.declare(scope, &constraint.name, ()));
        let name = scope.qualify(&constraint.name);
        let mut resolver = Resolver::new(self.declared, scope, constraint.span, self.report);
        resolver.allow_changes();
        let Some(draft) = violation(resolver, constraint) else { return };
        let violations = self.witnessed(draft, &format!("{name}_violations"), constraint);
        let constraint = violations.map(|violations| Constraint { name, violations });
        self.declared.program.constraints.extend(constraint);
    }

    pub(super) fn claim(&mut self, claim: &ast::Claim, scope: &Scope) {
        let &ast::Claim { ref implication, allows_undecided } = claim;
        self.report.accept(self.declared.claims.declare(scope, &implication.name, ()));
        let name = scope.qualify(&implication.name);
        let resolver = Resolver::new(self.declared, scope, implication.span, self.report);
        let Some(draft) = violation(resolver, implication) else { return };
        let relation = self.witnessed(draft, &format!("{name}_counterexamples"), implication);
        let claim = relation.map(|it| Claim { name, counterexamples: it, allows_undecided });
        self.declared.program.claims.extend(claim);
    }

    pub(super) fn update(&mut self, update: &ast::Update, scope: &Scope) {
        let mut resolver = Resolver::new(self.declared, scope, update.span, self.report);
        let mut hoisted = Vec::new();
        let head = resolver.head(&update.head, &mut hoisted);
        let body = [resolver.body(&update.body, true), hoisted].concat();
        let (Some(variables), Some(head)) = (resolver.finish(), head) else { return };
        let target = &self.declared.program.relations[head.relation];
        if !target.is_input() {
            let error = Diagnostic::error("an update can only change an input")
                .at(head.span)
                .label(target.span, "declared here")
                .help(format!("if it is an input, add `.input {}`", target.name));
            return self.report.add(error);
        }
        let (name, columns) = (scope.qualify(&update.name), target.columns.clone());
        let relation_name = self.declared.fresh_name(&format!("{name}_tuples"));
        let relation = Relation::new(relation_name, columns, update.name.span);
        let program = &mut self.declared.program;
        let tuples = program.relations.push(Relation { doc: update.doc.clone(), ..relation });
        let change = Change { relation: head.relation, direction: update.direction };
        program.updates.push(Update { name, change, tuples });
        program.transactional = true;

        let slots = self.declared.columns[head.relation].clone();
        let draft = Draft::new(head.args, body, variables, update.span);
        self.alternatives(draft, &slots, false).iter().for_each(|draft| self.add(draft, tuples));
    }

    /// A new relation that holds the head of `draft`, whose arguments are variables.
    ///
    /// Unless they are many, its rules use no helper relations, so that each states one whole way
    /// to fail.
    fn witnessed(&mut self, draft: Draft, stem: &str, source: &Implication) -> Option<RelationId> {
        let draft = Draft { body: disjunction::clear_nested(draft.body), ..draft };
        // Only the rules of a constraint itself may read a change.
        let mut reads_change = false;
        let mut look = |goal: &Goal| {
            let relations = &self.declared.program.relations;
            reads_change |=
                matches!(goal, Goal::Atom(it) if relations[it.relation].change.is_some());
        };
        draft.body.iter().for_each(|goal| goal.walk(&mut look));
        let faults = [
            (draft.head.len() > MAX_COLUMNS, "this has too many named variables"),
            (
                reads_change && !Cost::of(&draft.body).is_bearable(),
                "this has too many disjunctions",
            ),
        ];
        if let Some((_, message)) = faults.into_iter().find(|&(applies, _)| applies) {
            let help = "define a relation for a part of it";
            self.report.add(Diagnostic::error(message).at(source.name.span).help(help));
            return None;
        }
        let slots: Vec<_> = draft.head.iter().map(|it| Slot { ty: None, span: it.span }).collect();
        let drafts = if reads_change {
            self.multiplied_out(draft, &slots, true)
        } else {
            self.alternatives(draft, &slots, true)
        };
        let first = drafts.first()?;
        let witnesses = first.head.iter().filter_map(Expr::as_var).map(|var| &first.variables[var]);
        let columns = witnesses.map(|it| Column { name: it.name.clone(), ty: it.ty }).collect();
        let relation = Relation::new(self.declared.fresh_name(stem), columns, source.name.span);
        let relation = Relation { doc: source.doc.clone(), ..relation };
        let relation = self.declared.program.relations.push(relation);
        drafts.iter().for_each(|draft| self.add(draft, relation));
        Some(relation)
    }
}

fn violation(mut resolver: Resolver, implication: &Implication) -> Option<Draft> {
    let Violation { witnesses, body } = resolver.violation(implication);
    Some(Draft::new(witnesses, body, resolver.finish()?, implication.span))
}
