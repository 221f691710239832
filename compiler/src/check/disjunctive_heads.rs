//! Lowers `a(x); b(y) :- body` to `cases(x, y) :- body`, and a rule for each alternative.

use std::collections::BTreeSet;

use super::components::Placed;
use super::declarations::MAX_COLUMNS;
use super::draft::{Atom, Draft};
use super::lower::{Lowered, Lowering};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{self, Column, Literal, Relation, Rule, Term, Variable};
use crate::syntax::ast;

impl Lowering<'_> {
    /// `draft` has the body of `rule`, and no head yet.
    pub(super) fn disjunctive_rule(
        &mut self,
        rule: &ast::Rule,
        heads: Vec<Atom>,
        mut draft: Draft,
        placed: &Placed,
    ) {
        let is_inline = |head: &Atom| self.declared.program.relations[head.relation].inline;
        let width: usize = heads.iter().map(|head| head.args.len()).sum();
        let faults = [
            (
                rule.heads.iter().any(|head| placed.overrides(head)),
                "an alternative of this head is overridden",
            ),
            (
                heads.iter().any(is_inline),
                "an `inline` relation cannot stand in a disjunctive head",
            ),
            (width > MAX_COLUMNS, "the alternatives of this head have too many columns together"),
        ];
        if let Some((_, message)) = faults.into_iter().find(|&(applies, _)| applies) {
            return self.report.add(Diagnostic::error(message).at(rule.span));
        }
        let slots =
            Vec::from_iter(heads.iter().flat_map(|it| self.declared.columns[it.relation].clone()));
        draft.head = heads.iter().flat_map(|head| head.args.clone()).collect();
        let drafts = self.alternatives(draft, &slots, false);

        let relations = &self.declared.program.relations;
        let columns = heads.iter().flat_map(|head| &relations[head.relation].columns).zip(1..);
        let columns = Vec::from_iter(
            columns.map(|(it, number)| Column { name: format!("v{number}"), ty: it.ty }),
        );
        let variables: IdVec<_, _> =
            columns.iter().map(|it| Variable { name: it.name.clone(), ty: it.ty }).collect();
        let stem = format!("{}_cases", relations[heads[0].relation].name);
        let cases = Relation::new(self.declared.fresh_name(&stem), columns, rule.span);
        let cases =
            self.declared.program.relations.push(Relation { is_disjunction: true, ..cases });
        drafts.iter().for_each(|draft| self.add(draft, cases));

        let mut terms = variables.ids().map(Term::Var);
        let body = vec![Literal::Atom(ir::Atom { relation: cases, args: terms.clone().collect() })];
        for head in heads {
            let args = terms.by_ref().take(head.args.len()).collect();
            let head = ir::Atom { relation: head.relation, args };
            self.rules.push(Lowered {
                rule: Rule {
                    head,
                    body: body.clone(),
                    variables: variables.clone(),
                    span: rule.span,
                },
                subsumes: false,
                places: variables.map(|_| rule.span),
                nested_reads: Vec::new(),
                uncounted: BTreeSet::new(),
            });
        }
    }
}
