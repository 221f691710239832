//! The goals on one variable, met all at once by operations on sets.

use super::candidates::ANCHORED;
use super::scope::Scope;
use super::{Orderer, next, without};
use crate::ir::VarId;
use crate::plan::goal::{AtomGoal, Goal, Member, variables_of};
use crate::plan::vars::Vars;
use crate::plan::{Bound, Operand, Refinement, SetId, Step, Visit};

/// How a goal narrows the set of its one unknown variable.
pub(super) enum Narrowing<'a> {
    Member(&'a Member),
    /// The variable, in this column, is not in this atom.
    Absent(&'a AtomGoal, usize),
    Without(Operand),
    Within(Bound),
}

impl Orderer<'_> {
    /// Leaves of `atom` that the variable in `column` is in `set`.
    pub(super) fn add_member(
        &mut self,
        scope: &mut Scope,
        atom: AtomGoal,
        column: usize,
        set: SetId,
    ) {
        let var = atom.args[column].as_var().expect("an unknown column holds a variable");
        let (keys, size) = (variables_of(&without(&atom.args, column)), self.size(scope, &atom));
        let mut member = Member { var, set, keys, size, atoms: vec![atom] };
        // Two small sets are intersected at once: that is cheap, and may spare the loops to come.
        let is_small = |member: &Member| !member.keys.is_empty() && member.size <= ANCHORED;
        let is_partner = |_: &Scope, goal: &Goal| matches!(goal, Goal::Member(other) if other.var == var && is_small(other));
        if is_small(&member)
            && let Some(Goal::Member(other)) = scope.take(is_partner).pop()
        {
            member.set = self.refine(scope, set, Refinement::Intersect(other.set));
            member.size = member.size.min(other.size) / 2.0;
            member.keys = &member.keys | &other.keys;
            member.atoms.splice(0..0, other.atoms);
        }
        scope.goals.push(Goal::Member(member));
    }

    /// The one unknown variable of `part`, if set operations can meet all its goals.
    pub(super) fn as_one_set(&self, scope: &Scope, part: &[Goal]) -> Option<VarId> {
        let var = part.iter().find_map(|goal| {
            if let Goal::Member(member) = goal { Some(member.var) } else { None }
        })?;
        part.iter().all(|goal| self.narrowing(scope, goal, var).is_some()).then_some(var)
    }

    /// How `goal` narrows the set of `var`, if that is all it does.
    pub(super) fn narrowing<'g>(
        &self,
        scope: &Scope,
        goal: &'g Goal,
        var: VarId,
    ) -> Option<Narrowing<'g>> {
        let id = Operand::Var(var);
        match goal {
            _ if scope.unknown(goal) != Vars::of(var) => None,
            Goal::Member(member) => Some(Narrowing::Member(member)),
            &Goal::Same { left, right, expected: false } if left != right => {
                Some(Narrowing::Without(if left == id { right } else { left }))
            }
            Goal::Not { body, outer } => match &body[..] {
                [Goal::Atom(atom)] if variables_of(&atom.args) == *outer => {
                    Some(Narrowing::Absent(atom, atom.args.iter().position(|&arg| arg == id)?))
                }
                _ => None,
            },
            Goal::Compare { comparison, left, right, after }
                if comparison.is_ordering() && after.is_empty() =>
            {
                let (comparison, side, limit) = if scope.is_ready(right) {
                    (*comparison, left, right)
                } else {
                    (comparison.mirrored(), right, left)
                };
                let (_, domain) = side.as_var()?;
                (scope.is_ready(limit) && self.context.domains.is_ordered(domain))
                    .then(|| Narrowing::Within(Bound { comparison, limit: limit.clone() }))
            }
            _ => None,
        }
    }

    /// Meets the goals that narrow the set of `var`, and gives what is left of it, which is not empty.
    ///
    /// A negated atom is met only if its main table suits, or if `at_any_cost`.
    pub(super) fn narrowest_set(
        &mut self,
        scope: &mut Scope,
        var: VarId,
        at_any_cost: bool,
    ) -> SetId {
        let goals = scope.take(|scope, goal| match self.narrowing(scope, goal, var) {
            Some(Narrowing::Absent(atom, column)) => {
                at_any_cost || column == self.set_column(atom.source)
            }
            narrowing => narrowing.is_some(),
        });
        let (mut members, mut bounds, mut removals) = (Vec::new(), Vec::new(), Vec::new());
        for narrowing in goals.iter().filter_map(|goal| self.narrowing(scope, goal, var)) {
            match narrowing {
                Narrowing::Member(member) => members.push(member),
                Narrowing::Within(bound) => bounds.push(bound),
                removal => removals.push(removal),
            }
        }
        members.sort_by(|a, b| a.size.total_cmp(&b.size));

        let mut unknown = Vars::of(var);
        for atom in members.iter().flat_map(|member| &member.atoms) {
            self.visit(scope, atom, &unknown);
            unknown = Vars::new();
        }
        let mut set = members[0].set;
        if !bounds.is_empty() {
            set = self.refine(scope, set, Refinement::Within(bounds));
        }
        for member in &members[1..] {
            set = self.refine(scope, set, Refinement::Intersect(member.set));
        }
        for removal in removals {
            let by = match removal {
                Narrowing::Absent(atom, column) => {
                    Refinement::Subtract(self.set_of(scope, atom, column))
                }
                Narrowing::Without(id) => Refinement::Without(id),
                Narrowing::Member(_) | Narrowing::Within(_) => continue,
            };
            set = self.refine(scope, set, by);
        }
        set
    }

    fn refine(&mut self, scope: &mut Scope, from: SetId, by: Refinement) -> SetId {
        let (set, buffer) = (self.new_set(), next(&mut self.order.buffers));
        scope.steps.extend([Step::Refine { set, from, by, buffer }, Step::NonEmpty(set)]);
        set
    }

    /// Notes for the runtime's estimates that `atom` narrows the result here, and binds `binds`.
    pub(super) fn visit(&mut self, scope: &Scope, atom: &AtomGoal, binds: &Vars) {
        let Some(position) = atom.position else { return };
        // An atom that was scanned has been noted then.
        if self.order.visits.iter().all(|visit| visit.atom != position) {
            let is_bound =
                |&column: &usize| atom.args[column].as_var().is_none_or(|var| !binds.contains(var));
            let bound = (0..atom.args.len()).filter(is_bound).collect();
            self.order.visits.push(Visit { atom: position, bound, tests: scope.only_tests });
        }
    }
}
