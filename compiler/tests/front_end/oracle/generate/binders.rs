//! Formulas that bind new variables, and the bodies of quantifiers and aggregates.

use super::{Draft, Generator, Scope};
use crate::oracle::tree::{
    Aggregate, Aggregator, Comparison, DOMAIN, Formula, Operator, Range, Relation, Term, Var,
};

impl Generator {
    /// Adds a binder of at least one number to `draft`.
    pub(super) fn bind(&mut self, draft: &mut Draft) {
        self.room = self.room.saturating_sub(1);
        let scope = draft.scope.clone();
        let binder = match self.rng.u8(..if self.can_nest(&scope) { 13 } else { 7 }) {
            0 | 1 => {
                let pair = [(); 2].map(|()| self.declare(draft, Range::Numbers));
                self.atom_of(&pair, &scope)
            }
            2 => self.record(draft),
            3 if !scope.is_counted => {
                let var = self.declare(draft, Range::Numbers);
                Formula::Or(vec![self.atom_of(&[var], &scope), self.atom_of(&[var], &scope)])
            }
            4 => {
                let var = self.declare(draft, Range::Numbers);
                !!self.atom_of(&[var], &scope)
            }
            7 | 8 => {
                let term =
                    if self.chance(3) { self.term(&scope, 2) } else { self.aggregate(&scope) };
                self.define(draft, term)
            }
            9 | 10 => self.witnessing(draft),
            11 | 12 => self.projecting(draft),
            _ => {
                let var = self.declare(draft, Range::Numbers);
                self.call_binding(var, &scope).unwrap_or_else(|| self.atom_of(&[var], &scope))
            }
        };
        draft.parts.push(binder);
    }

    fn declare(&mut self, draft: &mut Draft, range: Range) -> Var {
        let var = self.variable(String::new(), range);
        self.adopt(draft, var);
        var
    }

    /// Makes `var` a variable of `draft`, and names it after its place there.
    fn adopt(&mut self, draft: &mut Draft, var: Var) {
        self.variables[var].name = format!("v{}_{}", draft.scope.depth, draft.variables.len());
        draft.variables.push(var);
        match self.variables[var].range {
            Range::Records => draft.scope.records.push(var),
            _ => draft.scope.numbers.push(var),
        }
    }

    /// An atom that binds `variables`.
    fn atom_of(&mut self, variables: &[Var], scope: &Scope) -> Formula {
        let width = self.rng.usize(variables.len()..=3);
        let mut args = Vec::from_iter(variables.iter().copied().map(Term::Var));
        args.resize_with(width, || self.argument(scope));
        self.rng.shuffle(&mut args);
        self.atom(args)
    }

    /// An `inline` atom that binds `var`.
    fn call_binding(&mut self, var: Var, scope: &Scope) -> Option<Formula> {
        let index = self.rng.choice(0..self.inline.len())?;
        let args = vec![self.term(scope, 0), Term::Var(var)];
        scope.lets_bind(index).then_some(Formula::Atom(Relation::Inline(index), args))
    }

    /// `r(p), p = [x, _]`.
    fn record(&mut self, draft: &mut Draft) -> Formula {
        let record = Term::Var(self.declare(draft, Range::Records));
        let field = Term::Var(self.declare(draft, Range::Numbers));
        let pattern = field.apply(Operator::Pair, Term::Wildcard);
        draft.parts.push(Formula::Atom(Relation::Record, vec![record.clone()]));
        Formula::Compare(Comparison::Equal, record, pattern)
    }

    /// `x = term`.
    fn define(&mut self, draft: &mut Draft, term: Term) -> Formula {
        let var = self.declare(draft, Range::Of(term.clone()));
        if !draft.scope.delicate.is_empty() {
            draft.scope.delicate.push(var);
        }
        Formula::Compare(Comparison::Equal, Term::Var(var), term)
    }

    /// `m = min y : { .. w .. }`, with a use of each witness `w`.
    fn witnessing(&mut self, draft: &mut Draft) -> Formula {
        let aggregator = if self.rng.bool() { Aggregator::Min } else { Aggregator::Max };
        let inner = self.draft(draft.scope.aggregated());
        let mut witnesses = self.enumerated(&inner);
        self.rng.shuffle(&mut witnesses);
        witnesses.truncate(self.rng.usize(1..3));
        let value = self.value(&inner, None);
        for &witness in &witnesses {
            self.adopt(draft, witness);
            draft.scope.delicate.push(witness);
            draft.parts.push(if self.chance(4) {
                !Formula::Atom(Relation::Triple, vec![Term::Var(witness); 3])
            } else {
                Formula::Compare(Comparison::Less, Term::Var(witness), Term::number(DOMAIN))
            });
        }
        let body = self.finish(inner);
        self.define(
            draft,
            Term::Aggregate(Box::new(Aggregate { aggregator, value, body, witnesses })),
        )
    }

    /// `exists y: (e(x, y), ..)`, which binds `x`.
    fn projecting(&mut self, draft: &mut Draft) -> Formula {
        let scope = draft.scope.deeper();
        let var = self.declare(draft, Range::Numbers);
        let mut inner = Draft { scope: scope.clone(), variables: Vec::new(), parts: Vec::new() };
        let quantified = self.declare(&mut inner, Range::Numbers);
        inner.parts.push(self.atom_of(&[var, quantified], &scope));
        inner.scope.numbers.push(var);
        match self.rng.u8(..3) {
            0 if self.can_nest(&inner.scope) => self.fill(&mut inner),
            1 => inner.parts.push(self.test(&inner.scope, 1)),
            _ => {}
        }
        Formula::Exists(Box::new(self.finish(inner)))
    }

    /// A body in which a first variable may hide one of `scope`. Returns that first variable.
    fn hiding(&mut self, mut scope: Scope) -> (Draft, Var) {
        let hidden = self.rng.choice(scope.numbers.clone());
        let hidden = hidden.filter(|var| !scope.delicate.contains(var) && self.chance(2));
        hidden.into_iter().for_each(|var| scope.hide(var));
        let mut draft = Draft { scope: scope.clone(), variables: Vec::new(), parts: Vec::new() };
        let var = self.declare(&mut draft, Range::Numbers);
        if let Some(hidden) = hidden {
            self.variables[var].name = self.variables[hidden].name.clone();
        }
        draft.parts.push(self.atom_of(&[var], &scope));
        draft.parts.push(self.test(&draft.scope, 2));
        (draft, var)
    }

    /// The body of a quantifier that binds nothing around it.
    pub(super) fn quantified(&mut self, scope: &Scope) -> Draft {
        let scope = Scope { is_counted: false, ..scope.deeper() };
        if self.chance(3) { self.hiding(scope).0 } else { self.draft(scope) }
    }

    /// An aggregate without witnesses.
    pub(super) fn aggregate(&mut self, scope: &Scope) -> Term {
        let aggregators = [Aggregator::Count, Aggregator::Sum, Aggregator::Min, Aggregator::Max];
        let aggregator = aggregators[self.rng.usize(..6) % 4];
        let mut scope = scope.aggregated();
        let (inner, value) = if aggregator == Aggregator::Count {
            (self.draft(scope), Term::number(1))
        } else if self.chance(4) {
            let (inner, var) = self.hiding(scope);
            (inner, Term::Var(var))
        } else {
            // A variable from outside would be the aggregate's own if the body bound it.
            let outside = self.rng.choice(scope.numbers.clone()).filter(|_| self.chance(3));
            scope.delicate.extend(outside);
            let inner = self.draft(scope);
            let value = self.value(&inner, outside);
            (inner, value)
        };
        let body = self.finish(inner);
        Term::Aggregate(Box::new(Aggregate { aggregator, value, body, witnesses: Vec::new() }))
    }

    /// The value of an aggregate, from a variable of its body and perhaps one from `outside`.
    fn value(&mut self, inner: &Draft, outside: Option<Var>) -> Term {
        let mut own = inner.variables.clone();
        own.retain(|var| inner.scope.numbers.contains(var));
        let own = Term::Var(self.rng.choice(own).expect("a body has a number"));
        match outside {
            Some(var) => own.apply(Operator::Add, Term::Var(var)),
            None if self.chance(6) => Term::number(6).apply(Operator::Divide, own),
            None => own,
        }
    }
}
