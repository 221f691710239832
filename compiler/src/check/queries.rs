//! Lowers a `.query` to a relation of its own.

use super::declarations::{MAX_COLUMNS, Slot};
use super::draft::{Draft, Expr};
use super::lower::Lowering;
use super::names::{Scope, check_distinct};
use super::resolve::Resolver;
use crate::diagnostic::Diagnostic;
use crate::ir::{Column, Query, Reading, Relation};
use crate::syntax::ast::{self, QueryColumn};

impl Lowering<'_> {
    pub(super) fn query(&mut self, query: &ast::Query, scope: &Scope) {
        let columns: Vec<_> = query.parameters.iter().chain(&query.results).collect();
        check_distinct("column", columns.iter().map(|column| &column.name), self.report);
        if columns.len() > MAX_COLUMNS {
            let message = format!("there may be at most {MAX_COLUMNS} columns");
            self.report.add(Diagnostic::error(message).at(query.name.span));
        }
        for QueryColumn { name, .. } in &columns {
            if matches!(&*name.text, "_" | "nil" | "true" | "false") {
                self.report.add(Diagnostic::error("expected the name of a variable").at(name.span));
            }
        }
        self.report.accept(self.declared.queries.declare(scope, &query.name, ()));
        let slot = |column: &&QueryColumn| match &column.ty {
            Some(ty) => self.declared.slot(ty, scope, self.report),
            None => Slot { ty: None, span: column.name.span },
        };
        let slots: Vec<_> = columns.iter().map(slot).collect();

        let mut resolver = Resolver::new(self.declared, scope, query.span, self.report);
        let head =
            columns.iter().map(|it| resolver.variable(&it.name.text, it.name.span)).collect();
        let body = resolver.body(&query.body, true);
        let Some(variables) = resolver.finish() else { return };
        let mut draft = Draft::new(head, body, variables, query.span);
        draft.given =
            draft.head[..query.parameters.len()].iter().filter_map(Expr::as_var).collect();
        let drafts = self.alternatives(draft, &slots, true);
        let Some(first) = drafts.first() else { return };

        let column = |(column, arg): (&&QueryColumn, &Expr)| Column {
            name: column.name.text.clone(),
            ty: arg.ty,
        };
        let columns = columns.iter().zip(&first.head).map(column).collect();
        let name = scope.qualify(&query.name);
        let relation = Relation::new(self.declared.fresh_name(&name), columns, query.name.span);
        let program = &mut self.declared.program;
        let relation = program.relations.push(Relation { doc: query.doc.clone(), ..relation });
        program.queries.push(Query {
            name,
            relation,
            parameters: query.parameters.len(),
            reading: Reading::Rows,
        });
        drafts.iter().for_each(|draft| self.add(draft, relation));
    }
}
