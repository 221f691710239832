//! Terms, and formulas that only test what is bound.

use super::{Generator, Scope};
use crate::oracle::tree::{Comparison, DOMAIN, Formula, Operator, Relation, Term, Value};

impl Generator {
    /// A test with up to `levels` of connectives.
    pub(super) fn test(&mut self, scope: &Scope, levels: usize) -> Formula {
        let Some(levels) = levels.checked_sub(1).filter(|_| self.room > 0) else {
            return self.simple_test(scope);
        };
        match self.rng.u8(..if self.can_nest(scope) { 12 } else { 8 }) {
            0 | 1 => !self.test(scope, levels),
            2 => Formula::And(vec![self.test(scope, levels), self.test(scope, levels)]),
            3 | 4 => Formula::Or(vec![self.test(scope, levels), self.test(scope, levels)]),
            5 => Formula::Implies(self.test(scope, levels).into(), self.test(scope, levels).into()),
            6 => self.guarded(scope, levels),
            7 => self.simple_test(scope),
            8 | 9 => {
                let is_negated = self.rng.bool();
                let draft = self.quantified(scope);
                let exists = Formula::Exists(Box::new(self.finish(draft)));
                if is_negated { !exists } else { exists }
            }
            10 => {
                let draft = self.quantified(scope);
                let consequence = self.test(&draft.scope, levels);
                Formula::Forall(Box::new(self.finish(draft)), Box::new(consequence))
            }
            _ => Formula::Compare(self.comparison(), self.term(scope, 0), self.aggregate(scope)),
        }
    }

    /// A test that may call `@inverse(x)`, behind the guard `x != 0`.
    pub(super) fn guarded(&mut self, scope: &Scope, levels: usize) -> Formula {
        let Some(&var) = self.rng.choice(&scope.numbers) else { return self.test(scope, levels) };
        let guard = Formula::Compare(Comparison::NotEqual, scope.term(var), Term::number(0));
        let mut scope = scope.clone();
        scope.nonzero.push(var);
        let test = self.test(&scope, levels);
        if self.rng.bool() {
            Formula::And(vec![guard, test])
        } else {
            Formula::Implies(guard.into(), test.into())
        }
    }

    fn simple_test(&mut self, scope: &Scope) -> Formula {
        self.room = self.room.saturating_sub(1);
        match (self.rng.u8(..6), self.rng.choice(&scope.records)) {
            (0, Some(&record)) => {
                let pair = self.argument(scope).apply(Operator::Pair, self.argument(scope));
                let other = if self.chance(4) { Term::Const(Value::Nil) } else { pair };
                let comparison =
                    if self.chance(3) { Comparison::Equal } else { Comparison::NotEqual };
                Formula::Compare(comparison, Term::Var(record), other)
            }
            (1, _) if !self.inline.is_empty() => {
                let index = self.rng.usize(..self.inline.len());
                let found =
                    if scope.lets_bind(index) { self.argument(scope) } else { self.term(scope, 0) };
                Formula::Atom(Relation::Inline(index), vec![self.term(scope, 1), found])
            }
            (2 | 3, _) => {
                Formula::Compare(self.comparison(), self.term(scope, 1), self.term(scope, 1))
            }
            _ => {
                let args = (0..self.rng.usize(1..=3)).map(|_| self.argument(scope)).collect();
                self.atom(args)
            }
        }
    }

    fn comparison(&mut self) -> Comparison {
        let all =
            [Comparison::NotEqual, Comparison::LessOrEqual, Comparison::Less, Comparison::Equal];
        all[self.rng.usize(..6) % 4]
    }

    /// An atom of a stored relation, with these `args` as its columns or as the fields of one.
    pub(super) fn atom(&mut self, mut args: Vec<Term>) -> Formula {
        match args.len() {
            1 => Formula::Atom(Relation::Node, args),
            2 if self.chance(3) => {
                let pair = args.remove(0).apply(Operator::Pair, args.remove(0));
                Formula::Atom(Relation::Record, vec![pair])
            }
            2 => Formula::Atom(Relation::Edge, args),
            _ => Formula::Atom(Relation::Triple, args),
        }
    }

    pub(super) fn argument(&mut self, scope: &Scope) -> Term {
        match self.rng.u8(..8) {
            0..4 => Term::Wildcard,
            4 => self.term(scope, 1),
            _ => self.term(scope, 0),
        }
    }

    /// A number with up to `levels` of operations.
    pub(super) fn term(&mut self, scope: &Scope, levels: usize) -> Term {
        if let Some(&var) = self.rng.choice(&scope.nonzero).filter(|_| self.rng.bool()) {
            return Term::Inverse(Box::new(Term::Var(var)));
        }
        match (self.rng.u8(..10), levels.checked_sub(1)) {
            (0, Some(levels)) => self.term(scope, levels).apply(Operator::Add, self.term(scope, 0)),
            (1, Some(levels)) => Term::number(2).apply(Operator::Divide, self.term(scope, levels)),
            (2, Some(_)) if self.can_nest(scope) => self.aggregate(scope),
            _ => match self.rng.choice(&scope.numbers) {
                Some(&var) if !self.chance(6) => scope.term(var),
                _ => Term::number(self.rng.i32(0..DOMAIN)),
            },
        }
    }
}
