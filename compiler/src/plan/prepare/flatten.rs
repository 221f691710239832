//! Gives every computed or composite value in a rule a variable of its own.
//!
//! Afterwards the arguments of a head, an atom or a constructor are [operands](is_operand), and no
//! variable stands twice in one atom. A constructor that has variables stands only on the right of
//! an equality whose left is an operand. A body keeps its order: each definition comes right before
//! the literal that it was taken from, and those of the head come last.

use std::collections::BTreeSet;
use std::mem;

use crate::ids::IdVec;
use crate::ir::{
    Comparison, Generator, Literal, Operator, Program, Rule, Term, Type, VarId, Variable,
};
use crate::logic::{Ground, ground_value, substitute};

/// Whether `term` has an id without computing: it is a variable, or built from constants alone.
pub(crate) fn is_operand(term: &Term) -> bool {
    fn is_constant(term: &Term) -> bool {
        matches!(term, Term::Const(_) | Term::Construct(..))
            && term.children().iter().all(is_constant)
    }
    term.as_var().is_some() || is_constant(term)
}

/// Flattens `rule`, whose functors `program` declares.
pub(crate) fn flatten(rule: &mut Rule, program: &Program) {
    merge_equal_variables(rule);
    let mut flattener = Flattener { variables: &mut rule.variables, program, body: Vec::new() };
    flattener.extend(mem::take(&mut rule.body));
    rule.head.args.iter_mut().for_each(|arg| flattener.operand(arg));
    rule.body = flattener.body;
}

/// Replaces `y` by `x` where the body says `x = y`, so that the atoms of both join directly.
fn merge_equal_variables(rule: &mut Rule) {
    // The result of an aggregate must not become one of its inputs.
    let results: BTreeSet<_> = rule.body.iter().filter_map(Literal::result).collect();
    let mergeable = |literal: &Literal| match literal {
        Literal::Compare(Comparison::Equal, Term::Var(a), Term::Var(b)) => {
            (!results.contains(a) && !results.contains(b)).then_some([*a, *b])
        }
        _ => None,
    };
    while let Some((position, mut pair)) = rule
        .body
        .iter()
        .enumerate()
        .find_map(|(position, literal)| Some((position, mergeable(literal)?)))
    {
        rule.body.remove(position);
        pair.sort_by_key(|&var| (rule.variables[var].name == "_", &rule.variables[var].name));
        substitute(rule, &mut |var| (var == pair[1]).then_some(Term::Var(pair[0])));
    }
}

/// Builds one flat body.
struct Flattener<'a> {
    variables: &'a mut IdVec<VarId, Variable>,
    program: &'a Program,
    body: Vec<Literal>,
}

impl Flattener<'_> {
    fn extend(&mut self, literals: Vec<Literal>) {
        literals.into_iter().for_each(|literal| self.add(literal));
    }

    fn add(&mut self, mut literal: Literal) {
        match &mut literal {
            Literal::Atom(atom) => {
                let mut seen = BTreeSet::new();
                for arg in &mut atom.args {
                    self.operand(arg);
                    if arg.as_var().is_some_and(|var| !seen.insert(var)) {
                        self.name(arg);
                    }
                }
            }
            Literal::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            Literal::Generate(_, Generator::Range(args) | Generator::Call(_, args)) => {
                args.iter_mut().for_each(|arg| self.expression(arg));
            }
            Literal::Not(body) => self.nested(body, None),
            Literal::Aggregate(aggregate) => {
                self.nested(&mut aggregate.body, aggregate.value.as_mut())
            }
        }
        self.body.push(literal);
    }

    fn nested(&mut self, body: &mut Vec<Literal>, value: Option<&mut Term>) {
        let mut inner =
            Flattener { variables: self.variables, program: self.program, body: Vec::new() };
        inner.extend(mem::take(body));
        value.into_iter().for_each(|value| inner.expression(value));
        *body = inner.body;
    }

    fn comparison(&mut self, comparison: Comparison, left: &mut Term, right: &mut Term) {
        fold(left);
        fold(right);
        let is_pattern = |term: &Term| matches!(term, Term::Construct(..)) && !is_operand(term);
        if comparison == Comparison::Equal && is_pattern(left) {
            mem::swap(left, right);
        }
        if comparison == Comparison::Equal && is_pattern(right) {
            right.children_mut().iter_mut().for_each(|field| self.operand(field));
            self.operand(left);
        } else if matches!(left.ty(self.variables, self.program), Type::Composite(_)) {
            // Composite values are compared by id, unless this is what names one.
            if comparison != Comparison::Equal || left.as_var().is_none() {
                self.operand(right);
            }
            self.operand(left);
            self.expression(right);
        } else {
            self.expression(left);
            self.expression(right);
        }
    }

    /// Makes `term` an operand.
    fn operand(&mut self, term: &mut Term) {
        fold(term);
        if !is_operand(term) {
            self.name(term);
        }
    }

    /// Leaves no constructor with variables inside `term`, and only operands under `ord`.
    fn expression(&mut self, term: &mut Term) {
        fold(term);
        match term {
            Term::Construct(..) => self.operand(term),
            Term::Apply { operator: Operator::Ordinal, args, .. } if args[0].as_var().is_none() => {
                self.name(&mut args[0]);
            }
            _ => term.children_mut().iter_mut().for_each(|child| self.expression(child)),
        }
    }

    /// Replaces `term` by a new variable that equals it.
    fn name(&mut self, term: &mut Term) {
        let ty = term.ty(self.variables, self.program);
        let var = Term::Var(self.variables.push(Variable { name: "_".to_owned(), ty }));
        let value = mem::replace(term, var.clone());
        self.add(Literal::Compare(Comparison::Equal, var, value));
    }
}

/// Replaces `term` by its value, if that is known.
fn fold(term: &mut Term) {
    if !term.children().is_empty()
        && let Ground::Value(value) = ground_value(term)
    {
        *term = value.to_term();
    }
}
