//! Finding the solutions of an ordered body.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::slice;

use super::terms::{Bindings, Machine};
use super::{Error, Facts, Row};
use crate::ir::{Aggregate, Atom, Comparison, Generator, Literal, RelationId, Rule, Term};
use crate::logic::{Value, compare, is_pattern, range, summarize};

/// What is done with each solution.
type Then<'t> = &'t mut dyn FnMut(&mut Bindings) -> Result<(), Stop>;

/// A relation's rows, by their values in the columns that a lookup knows.
type Index<'a> = HashMap<Row, Vec<&'a Row>>;

/// Why a search ended early.
enum Stop {
    /// One solution was all that was wanted.
    Found,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Names an [`Index`].
#[derive(PartialEq, Eq, Hash)]
struct Lookup {
    relation: RelationId,
    only_recent: bool,
    columns: Vec<usize>,
}

/// Applies rules to facts that stay the same meanwhile.
pub(super) struct Solver<'a> {
    machine: &'a Machine<'a>,
    facts: &'a Facts,
    /// The part of `facts` that the last round added.
    recent: &'a Facts,
    indexes: RefCell<HashMap<Lookup, Rc<Index<'a>>>>,
}

/// One application of one rule.
struct Search<'s, 'a> {
    solver: &'s Solver<'a>,
    rule: &'s Rule,
    /// The atom of the rule that reads only recent facts.
    recent: Option<&'s Atom>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(machine: &'a Machine<'a>, facts: &'a Facts, recent: &'a Facts) -> Self {
        Self { machine, facts, recent, indexes: RefCell::default() }
    }

    /// The head of `rule` in each solution in which its atom `recent` matches a recent fact.
    pub(super) fn derive(&self, rule: &Rule, recent: Option<&Atom>) -> Result<Vec<Row>, Error> {
        let mut rows = Vec::new();
        let search = Search { solver: self, rule, recent };
        let outcome = search.solve(&rule.body, &mut Bindings::new(&rule.variables), &mut |found| {
            rows.extend(self.machine.row(&rule.head.args, found)?);
            Ok(())
        });
        if let Err(Stop::Failed(error)) = outcome { Err(error) } else { Ok(rows) }
    }

    fn index(&self, lookup: Lookup) -> Rc<Index<'a>> {
        let mut indexes = self.indexes.borrow_mut();
        Rc::clone(indexes.entry(lookup).or_insert_with_key(|lookup| {
            let mut index = Index::new();
            let source = if lookup.only_recent { self.recent } else { self.facts };
            for row in source.get(&lookup.relation).into_iter().flatten() {
                let key = lookup.columns.iter().map(|&column| row[column].clone()).collect();
                index.entry(key).or_default().push(row);
            }
            Rc::new(index)
        }))
    }
}

impl Search<'_, '_> {
    fn solve(&self, body: &[Literal], bindings: &mut Bindings, then: Then) -> Result<(), Stop> {
        let Some((literal, rest)) = body.split_first() else { return then(bindings) };
        let machine = self.solver.machine;
        machine.step()?;
        let mut matching = |bindings: &mut Bindings, patterns: &[Term], values: &[Value]| {
            machine.step()?;
            bindings.matching(patterns, values, |bindings| self.solve(rest, bindings, then))
        };
        match literal {
            Literal::Atom(atom) => {
                let (index, key) = self.look_up(atom, bindings)?;
                let mut rows = index.get(&key).into_iter().flatten();
                rows.try_for_each(|row| matching(bindings, &atom.args, row))
            }
            Literal::Not(nested) => match self.solve(nested, bindings, &mut |_| Err(Stop::Found)) {
                Ok(()) => matching(bindings, &[], &[]),
                Err(Stop::Found) => Ok(()),
                failure => failure,
            },
            Literal::Compare(comparison, left, right) => {
                let binds = |side| *comparison == Comparison::Equal && is_pattern(side);
                match (machine.value(left, bindings)?, machine.value(right, bindings)?) {
                    (Some(a), Some(b)) if compare(*comparison, &a, &b) => {
                        matching(bindings, &[], &[])
                    }
                    (None, Some(b)) if binds(left) => {
                        matching(bindings, slice::from_ref(left), &[b])
                    }
                    (Some(a), None) if binds(right) => {
                        matching(bindings, slice::from_ref(right), &[a])
                    }
                    _ => Ok(()),
                }
            }
            Literal::Generate(result, generator) => {
                let Some(args) = machine.row(generator.args(), bindings)? else { return Ok(()) };
                let each = |value| matching(bindings, &[Term::Var(*result)], &[value]);
                match generator {
                    Generator::Range(_) => range(&args).try_for_each(each),
                    Generator::Call(functor, _) => {
                        // Solutions are distinct bindings, which matters to an aggregate.
                        let mut values = machine.call(*functor, &args)?;
                        values.sort();
                        values.dedup();
                        values.into_iter().try_for_each(each)
                    }
                }
            }
            Literal::Aggregate(aggregate) => match self.aggregate(aggregate, bindings)? {
                Some(value) => matching(bindings, &[Term::Var(aggregate.result)], &[value]),
                None => Ok(()),
            },
        }
    }

    /// The index for the columns of `atom` that are known, and their values.
    fn look_up(&self, atom: &Atom, bindings: &Bindings) -> Result<(Rc<Index<'_>>, Row), Error> {
        let (mut columns, mut key) = (Vec::new(), Row::new());
        for (column, arg) in atom.args.iter().enumerate() {
            if let Some(value) = self.solver.machine.value(arg, bindings)? {
                columns.push(column);
                key.push(value);
            }
        }
        let only_recent = self.recent.is_some_and(|recent| std::ptr::eq(recent, atom));
        Ok((self.solver.index(Lookup { relation: atom.relation, only_recent, columns }), key))
    }

    fn aggregate(
        &self,
        aggregate: &Aggregate,
        bindings: &mut Bindings,
    ) -> Result<Option<Value>, Stop> {
        let mut values = Vec::new();
        self.solve(&aggregate.body, bindings, &mut |found| {
            values.extend(match &aggregate.value {
                Some(term) => self.solver.machine.value(term, found)?,
                None => Some(Value::symbol("")),
            });
            Ok(())
        })?;
        Ok(summarize(aggregate.aggregator, self.rule.variables[aggregate.result].ty, &values))
    }
}
