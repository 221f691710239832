//! Opens the next loop, or gathers the variable that it leads to.

use super::candidates::{ANCHORED, Opening};
use super::detour::detour;
use super::scope::{Aim, Scope};
use super::{Orderer, next, without};
use crate::ir::VarId;
use crate::plan::goal::{AtomGoal, Goal, Member, variables_of};
use crate::plan::vars::Vars;
use crate::plan::{Group, Grouping, Index, Step};

impl Orderer<'_> {
    /// Makes progress on goals that all need a loop.
    pub(super) fn branch(&mut self, scope: &mut Scope, aim: &Aim) {
        self.skip_repeats(scope, aim);
        let (opening, length) = self.choose(scope, aim);
        let opened = match opening {
            Opening::Each(var) => Vars::of(var),
            Opening::Goal(position) => scope.unknown(&scope.goals[position]),
        };
        if let Some((var, positions)) = detour(scope, aim, &opened) {
            let part =
                positions.into_iter().rev().map(|position| scope.goals.remove(position)).collect();
            return self.gather_first(scope, part, var, length.min(ANCHORED));
        }
        match opening {
            Opening::Each(var) => {
                let set = self.narrowest_set(scope, var, false);
                scope.enter_loop(Step::Each { var, set, divided: false }, &[var], &[var]);
            }
            Opening::Goal(position) => match scope.goals.remove(position) {
                Goal::Atom(atom) => self.scan(scope, atom, aim),
                // A user's generator may repeat a value, which an aggregate must not count twice.
                goal @ Goal::Generate { var, functor: Some(_), .. }
                    if matches!(aim, Aim::Fold { .. }) =>
                {
                    self.gather_first(scope, vec![goal], var, length);
                }
                Goal::Generate { var, domain, functor, args } => {
                    let target = self.target(scope, var, domain);
                    scope.enter_loop(Step::Generate { target, functor, args }, &[var], &[var]);
                }
                _ => unreachable!("only atoms and generators are looped over"),
            },
        }
    }

    /// Replaces `part` by the set of values that it allows `var`.
    fn gather_first(&mut self, scope: &mut Scope, mut part: Vec<Goal>, var: VarId, size: f64) {
        part.reverse();
        let keys = scope.inputs_of(&part);
        let set = self.collect(scope, part, var);
        scope.goals.push(Goal::Member(Member { var, set, keys, size, atoms: Vec::new() }));
    }

    /// Loops over the keys of `atom`, and leaves its last unknown column as a set.
    fn scan(&mut self, scope: &mut Scope, atom: AtomGoal, aim: &Aim) {
        let set_column = self.scanned_set_column(scope, &atom, aim);
        let (table, set) = (self.read(atom.source, Index::Sets(set_column)), self.new_set());
        let key = without(&atom.args, set_column);
        let known: Vec<usize> =
            (0..key.len()).filter(|&position| scope.is_known(key[position])).collect();
        let varying: Vec<VarId> =
            key.iter().filter(|&&id| !scope.is_known(id)).filter_map(|id| id.as_var()).collect();
        self.visit(scope, &atom, &scope.unknown(&Goal::Atom(atom.clone())));

        // Grouping keys for the sake of one pass over them would cost more than testing each.
        let is_one_pass =
            scope.iterated.is_empty() && (self.runs_once || self.context.is_recent(atom.source));
        let group = (!known.is_empty() && !is_one_pass).then(|| Group {
            by: known.iter().map(|&position| key[position]).collect(),
            table: self.read(atom.source, Index::Groups(Grouping { set_column, by: known })),
        });
        let key: Vec<Option<VarId>> = key
            .iter()
            .map(|&id| (group.is_none() || !scope.is_known(id)).then(|| self.receiver(scope, id)))
            .collect();
        let vars: Vec<VarId> = key.iter().flatten().copied().collect();
        let is_single = self.context.is_arguments(atom.source);
        scope.enter_loop(
            Step::Scan { table, group, key, set, divided: false },
            &vars,
            if is_single { &[] } else { &varying },
        );
        if is_single {
            scope.iterated = &scope.iterated - &Vars::from_iter(vars);
        }
        self.add_member(scope, atom, set_column, set);
    }

    fn scanned_set_column(&self, scope: &Scope, atom: &AtomGoal, aim: &Aim) -> usize {
        let (needed, main) = (aim.needs(), self.set_column(atom.source));
        let unknown: Vec<(usize, VarId)> = (atom.args.iter().enumerate())
            .filter_map(|(column, &id)| {
                Some((column, id.as_var().filter(|_| !scope.is_known(id))?))
            })
            .collect();
        let users = |var| scope.goals.iter().filter(move |goal| goal.variables().contains(var));
        let is_unused = |var| !needed.contains(var) && users(var).next().is_none();
        // In `h(x, z) :- a(x, y), b(y, z)`, the sets that all the `y` of one `x` have meet in one union.
        let is_bridge = |var| {
            let beyond = |goal: &Goal| &scope.unknown(goal) - &variables_of(&atom.args);
            let gives_result = |goal: &Goal| {
                matches!(goal, Goal::Atom(_)) && beyond(goal) == Vars::from_iter(aim.set_variable())
            };
            !needed.contains(var) && users(var).count() == 1 && users(var).all(gives_result)
        };
        let is_ranged = |var| {
            users(var).any(|goal| self.bounded_variables(goal).any(|(bounded, _)| bounded == var))
        };
        let merit = |&&(column, var): &&(usize, VarId)| {
            let is_main = column == main;
            if self.context.is_arguments(atom.source) {
                return [is_main, false, false, false, false];
            }
            [
                is_main && is_unused(var),
                Some(var) == aim.set_variable(),
                is_bridge(var),
                is_ranged(var),
                is_main,
            ]
        };
        unknown.iter().max_by_key(merit).expect("a scanned atom has unknown columns").0
    }

    /// If a variable has died, lets only the first of the bindings that now look alike go on.
    fn skip_repeats(&mut self, scope: &mut Scope, aim: &Aim) {
        let live = &(&aim.needs() | &scope.inputs_of(&scope.goals)) | &scope.held;
        let Some(first) = scope.loops.iter().position(|opened| !opened.varying.is_subset(&live))
        else {
            return;
        };
        let vars: Vec<VarId> = (&(&live & &scope.bound) - &scope.loops[first].before).to_vec();
        let memo = next(&mut self.order.memos);
        scope.steps.insert(scope.loops[first].position, Step::Reset { memo, width: vars.len() });
        scope.steps.push(Step::SkipRepeat { memo, vars });
        // From here on those loops act as one, over the live variables.
        let varying = scope.loops.drain(first + 1..).map(|opened| opened.varying).collect();
        scope.loops[first].varying = &(&scope.loops[first].varying | &varying) & &live;
    }
}
