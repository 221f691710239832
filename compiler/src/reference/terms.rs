//! Evaluating and matching terms.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Error, Functors, Row};
use crate::ids::IdVec;
use crate::ir::{FunctorId, Operator, Term, Type, VarId};
use crate::logic::{Value, apply};

/// The values of a rule's variables.
pub(super) struct Bindings {
    values: IdVec<VarId, Option<Value>>,
    /// The variables that have values, in the order in which they got them.
    trail: Vec<VarId>,
}

impl Bindings {
    pub(super) fn new<T>(variables: &IdVec<VarId, T>) -> Self {
        Self { values: variables.map(|_| None), trail: Vec::new() }
    }

    /// Calls `then` if each pattern matches its value, with the variables bound meanwhile.
    pub(super) fn matching<E>(
        &mut self,
        patterns: &[Term],
        values: &[Value],
        then: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let mark = self.trail.len();
        let outcome = if self.match_all(patterns, values) { then(self) } else { Ok(()) };
        self.trail.drain(mark..).for_each(|var| self.values[var] = None);
        outcome
    }

    fn match_all(&mut self, patterns: &[Term], values: &[Value]) -> bool {
        patterns.iter().zip(values).all(|(pattern, value)| match (pattern, value) {
            (Term::Var(var), _) => {
                let held = self.values[*var].get_or_insert_with(|| {
                    self.trail.push(*var);
                    value.clone()
                });
                held == value
            }
            (Term::Const(constant), Value::Const(found)) => constant == found,
            (Term::Construct(constructor, patterns), Value::Construct(found, fields)) => {
                constructor == found && self.match_all(patterns, fields)
            }
            _ => false,
        })
    }
}

/// What one evaluation keeps besides its facts.
pub(super) struct Machine<'a> {
    functors: Option<Functors<'a>>,
    steps_left: Cell<u64>,
    /// The value of `recursive_iteration_cnt()`.
    pub(super) round: Cell<usize>,
    counter: Cell<usize>,
    ordinals: RefCell<BTreeMap<Value, usize>>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(functors: Option<Functors<'a>>, budget: u64) -> Self {
        Self {
            functors,
            steps_left: Cell::new(budget),
            round: Cell::new(0),
            counter: Cell::new(0),
            ordinals: RefCell::default(),
        }
    }

    /// Takes one step from the budget.
    pub(super) fn step(&self) -> Result<(), Error> {
        self.steps_left.set(self.steps_left.get().checked_sub(1).ok_or(Error::OutOfSteps)?);
        Ok(())
    }

    pub(super) fn call(&self, functor: FunctorId, args: &[Value]) -> Result<Vec<Value>, Error> {
        Ok(self.functors.ok_or(Error::MissingFunctor(functor))?(functor, args))
    }

    /// The values of `terms`; `None` unless all have one.
    pub(super) fn row(&self, terms: &[Term], bindings: &Bindings) -> Result<Option<Row>, Error> {
        terms.iter().map(|term| self.value(term, bindings)).collect()
    }

    /// The value of `term`; `None` if it is undefined or has an unbound variable.
    pub(super) fn value(&self, term: &Term, bindings: &Bindings) -> Result<Option<Value>, Error> {
        let args = match term {
            Term::Var(var) => return Ok(bindings.values[*var].clone()),
            Term::Const(constant) => return Ok(Some(Value::Const(constant.clone()))),
            _ => self.row(term.children(), bindings)?,
        };
        Ok(match (term, args) {
            (Term::Construct(constructor, _), Some(args)) => {
                Some(Value::Construct(*constructor, args.into()))
            }
            (Term::Apply { operator, ty, .. }, Some(args)) => self.apply(*operator, *ty, &args),
            (Term::Call(functor, _), Some(args)) => self.call(*functor, &args)?.pop(),
            _ => None,
        })
    }

    fn apply(&self, operator: Operator, ty: Type, args: &[Value]) -> Option<Value> {
        let number = match operator {
            Operator::Iteration => self.round.get(),
            Operator::Counter => self.counter.replace(self.counter.get() + 1),
            Operator::Ordinal => {
                let mut ordinals = self.ordinals.borrow_mut();
                let next = ordinals.len();
                *ordinals.entry(args[0].clone()).or_insert(next)
            }
            _ => return apply(operator, ty, args),
        };
        if let Type::Int(ty) = ty { Some(Value::int(ty, number as i128)) } else { None }
    }
}
