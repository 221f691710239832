//! Meets the goals that need no loop, the cheapest first.

use super::cardinality::Origin;
use super::scope::{Aim, Pending, PendingAtom, Scope, Task};
use super::{Builder, cost, inverse, patterns, without};
use crate::expression::variables_of;
use crate::{
    Columns, Condition, Domain, Expression, Goal, Index, Operand, Step, Target, Type, VarId, Vars,
};

/// When a goal that can run is run, relative to the others that can.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    /// It compares or copies ids.
    Immediate,
    /// It computes with values that exist.
    Computation,
    /// It reads a table.
    Lookup,
    /// It runs a block.
    Negation,
    /// It is a test that runs a block to its end, or calls a user's function.
    Costly,
    /// It is as costly, or adds to a dictionary, and only binds a variable. It competes with loops.
    Optional,
}

impl<'a> Builder<'a> {
    /// Adds steps for as long as some goal needs no loop.
    pub(super) fn meet_loop_free_goals(&mut self, scope: &mut Scope<'a>, aim: &Aim<'_>) {
        loop {
            let goals = scope.goals.iter().enumerate();
            let urgencies = goals.filter_map(|(at, goal)| Some((urgency(scope, goal)?, at)));
            match urgencies.min() {
                Some((urgency, position)) if urgency < Urgency::Optional => {
                    self.meet(scope, position, aim);
                }
                _ => return,
            }
        }
    }

    /// Meets the goal at `position`, which has an [`urgency`].
    pub(super) fn meet(&mut self, scope: &mut Scope<'a>, position: usize, aim: &Aim<'_>) {
        if let Task::Atom(atom) = scope.goals[position].task
            && let Some(column) = atom.args.iter().position(|&arg| !scope.is_known(arg))
        {
            return self.look_up_or_defer(scope, position, atom, column, aim);
        }
        let Pending { task, is_implied, .. } = scope.goals.remove(position);
        match task {
            Task::Atom(atom) => {
                let chance = self.matches(&atom, Columns::from_iter(0..atom.args.len())).chance;
                self.probe(scope, &atom, true);
                self.restrict_to(&atom, scope.known_columns(&atom));
                scope.keep(chance);
            }
            Task::Member(member) => {
                scope.steps.push(Step::Contains { set: member.set, id: Operand::Var(member.var) });
                self.charge(scope, 0.5);
                scope.keep(member.chance_for(self.origins[member.var]));
                self.restrict(member.var, member.origin.distinct);
            }
            Task::Other(goal) => {
                let rows = scope.rows;
                self.meet_other(scope, goal, aim);
                if is_implied {
                    scope.rows = rows;
                }
            }
        }
    }

    fn meet_other(&mut self, scope: &mut Scope<'a>, goal: &'a Goal, aim: &Aim<'_>) {
        if let Some(inverse::Solution { var, domain, value }) =
            inverse::solve(scope, &goal.condition)
        {
            return self.encode(scope, var, domain, value);
        }
        match &goal.condition {
            Condition::Atom(_) => unreachable!("an atom is a task of its own"),
            &Condition::Same { left, right, expected } => self.same(scope, left, right, expected),
            Condition::Compare { comparison, sides, .. } => {
                let [left, right] = &**sides;
                match [left, right].map(|side| side.as_var().filter(|_| !scope.is_ready(side))) {
                    [Some((var, domain)), _] => self.encode(scope, var, domain, right.clone()),
                    [_, Some((var, domain))] => self.encode(scope, var, domain, left.clone()),
                    _ => {
                        scope
                            .steps
                            .push(Step::Test { comparison: *comparison, sides: sides.clone() });
                        self.charge(scope, cost::computation(left) + cost::computation(right));
                        scope.keep(cost::selectivity(*comparison));
                    }
                }
            }
            &Condition::Construct { id: Operand::Var(var), domain, variant, ref fields }
                if !scope.bound.contains(var) =>
            {
                let target = target(scope, var, Type::Composite(domain.number), domain);
                scope.steps.push(Step::Pack { target, variant, fields: fields.clone() });
                self.charge(scope, cost::lookup(fields.len() + 1));
                self.bind_computed(scope, target, &variables_of(fields));
            }
            &Condition::Construct { id, domain, variant, ref fields } => {
                let unknown = &goal.variables - &scope.bound;
                let tested = fields.iter().filter(|&&field| scope.is_known(field)).count();
                let origin = self.origin_of(&variables_of(&[id]));
                unknown
                    .iter()
                    .for_each(|var| self.origins[var] = Origin { distinct: 0.0, ..origin });
                let fields = patterns(scope, fields, &scope.wanted(aim));
                scope.steps.push(Step::Unpack { id, domain, variant, fields });
                self.charge(scope, 0.6);
                scope.keep(if tested == 0 { 0.9 } else { 0.3 });
            }
            Condition::Not(body) => self.negate(scope, body),
            &Condition::Generate { var, ty, domain, functor, ref args } => {
                // The value is known, so the generator is searched for it.
                let found = self.new_variable();
                let at = self.new_loop(scope, cost::GENERATED);
                let target = Target { var: found, ty, domain, creates: false };
                let body = vec![
                    Step::Generate { at, target, functor, args: args.clone() },
                    Step::Same {
                        left: Operand::Var(found),
                        right: Operand::Var(var),
                        expected: true,
                    },
                    Step::Found,
                ];
                scope.steps.push(Step::Exists { body, expected: true });
                scope.keep(0.5);
            }
            Condition::Aggregate(aggregate) => self.aggregate(scope, goal, aggregate),
        }
    }

    pub(super) fn same(
        &mut self,
        scope: &mut Scope<'a>,
        left: Operand,
        right: Operand,
        expected: bool,
    ) {
        let unknown = |id: Operand| id.as_var().filter(|_| !scope.is_known(id));
        let copy = unknown(left).map(|var| (var, right)).or(unknown(right).map(|var| (var, left)));
        if let Some((var, id)) = copy {
            scope.steps.push(Step::Copy { var, id });
            scope.bound.insert(var);
            self.origins[var] = self.origin_of(&variables_of(&[id]));
        } else {
            scope.steps.push(Step::Same { left, right, expected });
            scope.keep(if expected { 0.2 } else { 0.9 });
        }
    }

    fn probe(&mut self, scope: &mut Scope<'a>, atom: &PendingAtom<'a>, expected: bool) {
        let column = self.set_column(atom.source);
        let table = self.read(atom.source, Index::Table(column));
        let key = without(atom.args, column);
        self.charge(scope, cost::lookup(key.len()) + 0.3);
        scope.steps.push(Step::Probe { table, key, id: atom.args[column], expected });
    }

    fn negate(&mut self, scope: &mut Scope<'a>, body: &'a [Goal]) {
        let inner = scope.nested(body);
        match &inner.goals[..] {
            [goal @ Pending { task: Task::Atom(atom), .. }] if scope.unknown(goal).is_empty() => {
                self.probe(scope, atom, false);
            }
            _ => {
                // What a negated body finds says nothing of the rows that pass.
                let origins = self.origins.clone();
                self.exists(scope, inner, false);
                origins.iter().for_each(|(var, &origin)| self.origins[var] = origin);
            }
        }
        scope.keep(cost::NEGATION);
    }

    fn encode(&mut self, scope: &mut Scope<'a>, var: VarId, domain: Domain, value: Expression) {
        let target = target(scope, var, value.ty, domain);
        self.charge(scope, cost::computation(&value) + if domain.is_inline { 0.0 } else { 1.0 });
        self.bind_computed(scope, target, &value.variables());
        scope.steps.push(Step::Encode { target, value: Box::new(value) });
    }

    fn bind_computed(&mut self, scope: &mut Scope<'a>, target: Target, inputs: &Vars) {
        self.charge(scope, if target.creates { cost::CREATE } else { 0.0 });
        self.origins[target.var] = self.origin_of(inputs);
        scope.bound.insert(target.var);
    }

    /// The origin of a value that is computed from `inputs`: that of the most varied one.
    fn origin_of(&self, inputs: &Vars) -> Origin {
        let origins = inputs.iter().map(|var| self.origins[var]);
        origins.max_by(|a, b| a.distinct.total_cmp(&b.distinct)).unwrap_or(Origin::UNKNOWN)
    }
}

/// Where the id of a computed value for `var` goes.
pub(super) fn target(scope: &Scope<'_>, var: VarId, ty: Type, domain: Domain) -> Target {
    Target { var, ty, domain, creates: creates(scope, var, domain) }
}

fn creates(scope: &Scope<'_>, var: VarId, domain: Domain) -> bool {
    !domain.is_inline && !scope.is_existing(var)
}

/// When `goal` should be met, if it can be now and without a loop.
pub(super) fn urgency(scope: &Scope<'_>, goal: &Pending<'_>) -> Option<Urgency> {
    let unknown = scope.unknown(goal);
    let condition = match &goal.task {
        Task::Atom(atom) => {
            return (unknown.len() <= usize::from(!atom.is_deferred)).then_some(Urgency::Lookup);
        }
        Task::Member(_) => return unknown.is_empty().then_some(Urgency::Immediate),
        Task::Other(_) if scope.is_blocked(goal) => return None,
        Task::Other(goal) => &goal.condition,
    };
    let costly = if unknown.is_empty() { Urgency::Costly } else { Urgency::Optional };
    if !goal.can_run(&scope.bound) {
        let is_solvable = unknown.len() == 1 && inverse::solve(scope, condition).is_some();
        return is_solvable.then_some(Urgency::Computation);
    }
    Some(match condition {
        Condition::Atom(_) | Condition::Same { .. } => Urgency::Immediate,
        &Condition::Construct { id: Operand::Var(var), domain, .. }
            if creates(scope, var, domain) =>
        {
            Urgency::Optional
        }
        Condition::Construct { .. } => Urgency::Computation,
        Condition::Compare { sides, .. } => {
            let mut vars = sides.iter().filter_map(Expression::as_var);
            if sides.iter().any(Expression::calls)
                || vars.any(|(var, domain)| creates(scope, var, domain))
            {
                costly
            } else {
                Urgency::Computation
            }
        }
        Condition::Not(_) => Urgency::Negation,
        Condition::Generate { .. } if !unknown.is_empty() => return None,
        Condition::Generate { .. } | Condition::Aggregate(_) => costly,
    })
}
