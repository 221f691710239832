//! The formulas of explanations, each with the words that the runtime will use for it.

use std::collections::BTreeSet;

use super::formulas::Formulas;
use super::sketch::{Sketch, column};
use crate::ir::{
    Atom, Constant, Constructor, IntType, Literal, Origin, OriginKind, Phrase, Program, RelationId,
    Rule, Term, Type, VarId,
};
use crate::print::Printer;
use crate::source::Span;

/// The type of a position among the origins.
pub(super) const POSITION: IntType = IntType::new(false, 32);

/// Makes the atoms of one type of formulas, and keeps the program's wording in step with them.
pub(super) struct Teller<'a> {
    pub(super) program: &'a mut Program,
    pub(super) formulas: Formulas,
    printer: Printer<'a>,
    by: Constructor,
    /// The variants that have a phrase.
    worded: BTreeSet<Constructor>,
}

impl<'a> Teller<'a> {
    /// `source` is `program` as its author wrote it.
    pub(super) fn new(program: &'a mut Program, source: &'a Program, owner: RelationId) -> Self {
        let formulas = Formulas::new(program, owner);
        let by = formulas.add_variant(
            program,
            "By".to_owned(),
            vec![column("origin", Type::Int(POSITION))],
        );
        program.wording.phrases.push(Phrase::Origin);
        Self { program, formulas, printer: Printer::new(source), by, worded: BTreeSet::new() }
    }

    /// The position of a new origin.
    pub(super) fn add_origin(&mut self, kind: OriginKind, span: Span) -> Term {
        let origins = &mut self.program.wording.origins;
        origins.push(Origin { kind, span });
        Term::Const(Constant::Int(POSITION, origins.len() as i128 - 1))
    }

    /// The formula that tells the origin at `position`.
    pub(super) fn by(&self, position: Term) -> Term {
        Term::Construct(self.by, vec![position])
    }

    pub(super) fn fact(&mut self, atom: &Atom) -> Term {
        let variant = self.formulas.variant(self.program, atom.relation);
        if self.worded.insert(variant) {
            let name = &self.program.relations[atom.relation].name;
            let text = format!("{name}({})", vec!["\n"; atom.args.len()].join(", "));
            self.program
                .wording
                .phrases
                .push(Phrase::Fact(text.split('\n').map(str::to_owned).collect()));
        }
        Term::Construct(variant, atom.args.clone())
    }

    /// A `literal` of `rule`, with the values of the `known` variables and the names of the others.
    pub(super) fn literal(
        &mut self,
        literal: &Literal,
        rule: &Rule,
        known: &BTreeSet<VarId>,
    ) -> Term {
        if let Literal::Atom(atom) = literal
            && atom.variables().is_subset(known)
        {
            return self.fact(atom);
        }
        let (pieces, holes) = self.printer.parts(rule).with_holes(literal, known);
        let fields = Sketch::of(rule).columns(holes.iter().copied());
        let variant = self.formulas.add_variant(self.program, "Condition".to_owned(), fields);
        self.program.wording.phrases.push(Phrase::Condition(pieces));
        Term::Construct(variant, holes.into_iter().map(Term::Var).collect())
    }
}
