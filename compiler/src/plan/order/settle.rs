//! Meets the goals that need no loop, the cheapest first.

use std::cell::OnceCell;

use super::scope::{Aim, Scope};
use super::{Orderer, next, without};
use crate::ir::{Aggregator, Comparison, Operator, Type, VarId};
use crate::plan::goal::{AggregateGoal, AtomGoal, Goal};
use crate::plan::vars::Vars;
use crate::plan::{DomainId, Expression, Fold, Form, Index, Operand, SetId, Step, Target};

/// When a goal that can run is run, relative to the others that can.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// It compares or copies ids.
    Immediate,
    /// It computes with values that exist.
    Computation,
    /// It reads a table.
    Lookup,
    /// It runs a block.
    Negation,
    /// It runs a block to its end, or calls a user's function, which tests may be there to guard.
    Costly,
    /// It may add to a dictionary, so it waits until nothing else can fail.
    Creation,
}

impl Orderer<'_> {
    /// Adds steps for as long as some goal needs no loop.
    pub(super) fn settle(&mut self, scope: &mut Scope) {
        loop {
            let existing = OnceCell::new();
            let urgencies = scope
                .goals
                .iter()
                .enumerate()
                .filter_map(|(at, goal)| Some((self.urgency(scope, goal, &existing)?, at)));
            let Some((_, position)) = urgencies.min() else { return };
            let goal = scope.goals.remove(position);
            self.meet(scope, goal);
        }
    }

    /// `existing` is [`Scope::existing`], once some goal has needed that.
    fn urgency(&self, scope: &Scope, goal: &Goal, existing: &OnceCell<Vars>) -> Option<Urgency> {
        let unknown = scope.unknown(goal);
        let creates = |domain| {
            self.has_dictionary(domain)
                && !unknown.is_subset(existing.get_or_init(|| scope.existing()))
        };
        match goal {
            Goal::Atom(_) => (unknown.len() <= 1).then_some(Urgency::Lookup),
            Goal::Member(_) => unknown.is_empty().then_some(Urgency::Immediate),
            Goal::Compare { .. } if inverse(scope, goal).is_some() => Some(Urgency::Computation),
            _ if !goal.can_run(&scope.bound) => None,
            Goal::Same { .. } => Some(Urgency::Immediate),
            Goal::Shape { id, domain, .. } if !scope.is_known(*id) && creates(*domain) => {
                Some(Urgency::Creation)
            }
            Goal::Shape { .. } => Some(Urgency::Computation),
            Goal::Compare { left, right, .. } => {
                let bound_here = [left, right].into_iter().filter(|side| !scope.is_ready(side));
                Some(match bound_here.filter_map(Expression::as_var).next() {
                    Some((_, domain)) if creates(domain) => Urgency::Creation,
                    _ if calls(left) || calls(right) => Urgency::Costly,
                    _ => Urgency::Computation,
                })
            }
            Goal::Not { .. } => Some(Urgency::Negation),
            Goal::Generate { .. } => unknown.is_empty().then_some(Urgency::Costly),
            Goal::Aggregate(_) => Some(Urgency::Costly),
        }
    }

    fn meet(&mut self, scope: &mut Scope, goal: Goal) {
        if let Some((var, domain, value)) = inverse(scope, &goal) {
            return self.encode(scope, var, domain, value);
        }
        let step = match goal {
            Goal::Atom(atom) => return self.look_up(scope, atom),
            Goal::Member(member) => {
                member.atoms.iter().for_each(|atom| self.visit(scope, atom, &Vars::new()));
                Step::Contains { set: member.set, id: Operand::Var(member.var) }
            }
            Goal::Same { left, right, expected } => {
                match [left, right].map(|id| id.as_var().filter(|_| !scope.is_known(id))) {
                    [Some(var), _] => copy(scope, var, right),
                    [_, Some(var)] => copy(scope, var, left),
                    _ => Step::Same { left, right, expected },
                }
            }
            Goal::Compare { comparison, left, right, .. } => {
                match [&left, &right].map(|side| side.as_var().filter(|_| !scope.is_ready(side))) {
                    [Some((var, domain)), _] => return self.encode(scope, var, domain, right),
                    [_, Some((var, domain))] => return self.encode(scope, var, domain, left),
                    _ => Step::Test { comparison, left, right },
                }
            }
            Goal::Shape { id: Operand::Var(var), domain, variant, fields }
                if !scope.bound.contains(var) =>
            {
                let target = self.target(scope, var, domain);
                scope.bound.insert(var);
                Step::Pack { target, variant, fields }
            }
            Goal::Shape { id, domain, variant, fields } => {
                let fields = fields.into_iter().map(|field| self.receiver(scope, field)).collect();
                Step::Unpack { id, domain, variant, fields }
            }
            Goal::Not { body, .. } => {
                Step::Exists { body: self.solve(scope.inner(body), &Aim::Witness), expected: false }
            }
            Goal::Generate { var, domain, functor, args } => {
                // The value is known, so the generator is searched for it.
                let found = self.order.variables.push("found".to_owned());
                let body = vec![
                    Step::Generate {
                        target: Target { var: found, domain, creates: false },
                        functor,
                        args,
                    },
                    Step::Same {
                        left: Operand::Var(found),
                        right: Operand::Var(var),
                        expected: true,
                    },
                    Step::Found,
                ];
                Step::Exists { body, expected: true }
            }
            Goal::Aggregate(aggregate) => self.aggregate(scope, *aggregate),
        };
        scope.steps.push(step);
    }

    /// Reads the one set that `atom` allows its unknown variable, or tests a whole tuple.
    fn look_up(&mut self, scope: &mut Scope, atom: AtomGoal) {
        let unknown = atom.args.iter().position(|&arg| !scope.is_known(arg));
        let column = unknown.unwrap_or(self.set_column(atom.source));
        let set = self.set_of(scope, &atom, column);
        if unknown.is_some() {
            scope.steps.push(Step::NonEmpty(set));
            self.add_member(scope, atom, column, set);
        } else {
            self.visit(scope, &atom, &Vars::new());
            scope.steps.push(Step::Contains { set, id: atom.args[column] });
        }
    }

    /// Looks up the set in `column` of `atom`, whose other columns are known.
    pub(super) fn set_of(&mut self, scope: &mut Scope, atom: &AtomGoal, column: usize) -> SetId {
        let (set, table) = (self.new_set(), self.read(atom.source, Index::Sets(column)));
        scope.steps.push(Step::Lookup { set, table, key: without(&atom.args, column) });
        set
    }

    fn encode(&mut self, scope: &mut Scope, var: VarId, domain: DomainId, value: Expression) {
        scope.steps.push(Step::Encode { target: self.target(scope, var, domain), value });
        scope.bound.insert(var);
    }

    pub(super) fn target(&self, scope: &Scope, var: VarId, domain: DomainId) -> Target {
        Target {
            var,
            domain,
            creates: self.has_dictionary(domain) && !scope.existing().contains(var),
        }
    }

    fn has_dictionary(&self, domain: DomainId) -> bool {
        !self.context.domains.all[domain].inline
    }

    fn aggregate(&mut self, scope: &mut Scope, aggregate: AggregateGoal) -> Step {
        let AggregateGoal { result, domain, aggregator, value, body, outer } = aggregate;
        let selects = matches!(aggregator, Aggregator::Min | Aggregator::Max);
        let inner = Scope { only_tests: false, ..scope.inner(body) };
        let over = match &value {
            Some(value) if selects => value.variables(),
            _ => inner.unknown_in(&inner.goals),
        };
        // A group comes again if some loop around varies what it does not depend on.
        let memo = (!scope.iterated.is_subset(&outer)).then(|| next(&mut self.order.memos));
        self.prologue.extend(memo.map(|memo| Step::Reset { memo, width: outer.len() }));

        let mut target = self.target(scope, result, domain);
        target.creates &= !(selects
            && value.as_ref().and_then(Expression::as_var).is_some_and(|(_, from)| from == domain));
        let ty = value.as_ref().map(|value| value.ty);
        let body = self.solve(inner, &Aim::Fold { value, over });
        target.var = self.receiver(scope, Operand::Var(result));
        Step::Aggregate(Box::new(Fold {
            target,
            aggregator,
            value: ty,
            body,
            memo,
            group: outer.to_vec(),
        }))
    }
}

fn copy(scope: &mut Scope, var: VarId, id: Operand) -> Step {
    scope.bound.insert(var);
    Step::Copy { var, id }
}

fn calls(value: &Expression) -> bool {
    let mut found = false;
    value.walk(&mut |part| found |= matches!(part.form, Form::Call(..)));
    found
}

/// Solves `known = x + known` and the like for an unknown `x` that is to be looked up.
///
/// Integers wrap, so there is exactly one solution.
fn inverse(scope: &Scope, goal: &Goal) -> Option<(VarId, DomainId, Expression)> {
    let Goal::Compare { comparison: Comparison::Equal, left, right, after } = goal else {
        return None;
    };
    let (known, sum) = if scope.is_ready(left) { (left, right) } else { (right, left) };
    let Form::Apply(operator @ (Operator::Add | Operator::Subtract), args) = &sum.form else {
        return None;
    };
    let unknown = args.iter().position(|arg| !scope.is_ready(arg))?;
    let ((var, domain), other) = (args[unknown].as_var()?, &args[1 - unknown]);
    let is_solvable = matches!(sum.ty, Type::Int(_))
        && after.is_empty()
        && scope.is_ready(known)
        && scope.is_ready(other);
    let (operator, args) = match (operator, unknown) {
        (Operator::Add, _) => (Operator::Subtract, [known, other]),
        (_, 0) => (Operator::Add, [known, other]),
        _ => (Operator::Subtract, [other, known]),
    };
    let value =
        || Expression { form: Form::Apply(operator, args.map(Clone::clone).into()), ty: sum.ty };
    (is_solvable && scope.goals.iter().any(|goal| goal.looks_up(var)))
        .then(|| (var, domain, value()))
}
