//! Finds the solutions of a body in the database so far, and what would do away with each.

use super::clause::{Alternative, Clause, Goal};
use super::construct::Branch;
use super::tables::Table;
use crate::ids::IdVec;
use crate::ir::Comparison;
use crate::prove::budget::OutOfSteps;
use crate::prove::theory::{Arg, BodyId, Condition, Kind, Node, PredicateId, nodes};

/// One run of some bodies.
pub(super) struct Join<'a> {
    branch: &'a Branch<'a>,
    tables: &'a IdVec<PredicateId, Table>,
    /// What the solution so far rests on.
    premises: Vec<Premise<'a>>,
    /// For each call of a function that has no result yet, the goal that gives it one.
    pub(super) calls: Vec<Goal>,
}

enum Premise<'a> {
    /// A tuple, with what would do away with it.
    Row(&'a Clause),
    Compare(Comparison, Node, Node),
    Not(BodyId, &'a [Arg]),
}

/// Why a join ended early.
pub(super) enum Stop {
    Enough,
    OutOfSteps,
}

/// What is done with each solution, given the nodes of its variables.
type Then<'t, 'a> = &'t mut dyn FnMut(&Join<'a>, &[Node]) -> Result<(), Stop>;

impl<'a> Join<'a> {
    pub(super) fn new(branch: &'a Branch<'a>, tables: &'a IdVec<PredicateId, Table>) -> Self {
        Self { branch, tables, premises: Vec::new(), calls: Vec::new() }
    }

    /// Calls `then` with each solution, and returns whether it had enough of them.
    pub(super) fn run(
        &mut self,
        body: BodyId,
        args: &[Node],
        then: Then<'_, 'a>,
    ) -> Result<bool, OutOfSteps> {
        let body = &self.branch.theory.bodies[body];
        self.branch.budget.spend(4)?;
        if !body.can_run {
            return Ok(false);
        }
        let (mut variables, depth) = (args.to_vec(), self.premises.len());
        variables.resize(body.variables.len(), 0);
        let outcome = self.solve(&body.conditions, &mut variables, then);
        self.premises.truncate(depth);
        match outcome {
            Ok(()) => Ok(false),
            Err(Stop::Enough) => Ok(true),
            Err(Stop::OutOfSteps) => Err(OutOfSteps),
        }
    }

    /// The ways in which the present solution could fail to be one.
    pub(super) fn escapes(&self, variables: &[Node]) -> Result<Clause, OutOfSteps> {
        let mut clause = Clause::default();
        for premise in &self.premises {
            self.branch.budget.spend(2 + clause.alternatives.len())?;
            match *premise {
                Premise::Row(escapes) => {
                    let pairs = escapes.alternatives.len() * (1 + clause.alternatives.len());
                    self.branch.budget.spend(pairs)?;
                    clause.extend(escapes);
                }
                Premise::Compare(comparison, left, right) => {
                    if self.branch.values.can_vary(left, right) {
                        clause.offer(Alternative::Compare(comparison.negated(), left, right));
                    }
                }
                Premise::Not(body, args) => {
                    clause.offer(Alternative::Achieve(Goal { body, args: nodes(args, variables) }));
                }
            }
        }
        Ok(clause)
    }

    fn solve(
        &mut self,
        conditions: &'a [Condition],
        variables: &mut [Node],
        then: Then<'_, 'a>,
    ) -> Result<(), Stop> {
        let [condition, rest @ ..] = conditions else { return then(self, variables) };
        match *condition {
            Condition::Atom(predicate, ref args) => {
                let (rows, depth) = (&self.tables[predicate].rows, self.premises.len());
                self.branch.budget.spend(1 + rows.len())?;
                self.note_call(predicate, args, variables);
                for row in rows {
                    if self.matches(args, &row.args, variables) {
                        self.premises.push(Premise::Row(&row.escapes));
                        self.solve(rest, variables, then)?;
                    }
                    self.premises.truncate(depth);
                }
                return Ok(());
            }
            Condition::Compare(_, Arg::New(slot), right) => variables[slot] = right.node(variables),
            Condition::Compare(comparison, left, right) => {
                let (left, right) = (left.node(variables), right.node(variables));
                if !self.branch.values.holds(comparison, left, right) {
                    return Ok(());
                }
                self.premises.push(Premise::Compare(comparison, left, right));
            }
            Condition::Not(body, ref args) => {
                if self.run(body, &nodes(args, variables), &mut |_, _| Err(Stop::Enough))? {
                    return Ok(());
                }
                self.premises.push(Premise::Not(body, args));
            }
        }
        self.solve(rest, variables, then)
    }

    fn matches(&mut self, args: &[Arg], row: &[Node], variables: &mut [Node]) -> bool {
        let ids: &[_] = &self.branch.values.ids;
        // Iterators are slow in an unoptimized macro, and this is the innermost loop.
        let mut column = 0;
        while column < args.len() {
            let found = row[column];
            match args[column] {
                Arg::New(slot) => variables[slot] = found,
                arg => match arg.node(variables) {
                    wanted if wanted == found => {}
                    wanted if ids[wanted] != ids[found] => return false,
                    wanted => {
                        self.premises.push(Premise::Compare(Comparison::Equal, wanted, found))
                    }
                },
            }
            column += 1;
        }
        true
    }

    fn note_call(&mut self, predicate: PredicateId, args: &[Arg], variables: &[Node]) {
        let Branch { theory, values, .. } = self.branch;
        let Kind::Function { totality, .. } = theory.predicates[predicate].kind else { return };
        let args = &args[..theory.bodies[totality].parameters];
        if args.iter().all(|arg| !matches!(arg, Arg::New(_))) {
            let call = Goal { body: totality, args: nodes(args, variables) };
            let mut rows = self.tables[predicate].rows.iter();
            if !rows.any(|row| values.agree(&call.args, &row.args)) {
                self.calls.push(call);
            }
        }
    }
}

impl From<OutOfSteps> for Stop {
    fn from(_: OutOfSteps) -> Self {
        Self::OutOfSteps
    }
}
