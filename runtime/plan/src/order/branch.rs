//! Chooses the next loop, and opens it.

use super::access::Access;
use super::distinct::Parameter;
use super::loop_free::{Urgency, target, urgency};
use super::scope::{Aim, Pending, PendingAtom, Scope, Task};
use super::sets::Purpose;
use super::sorted::searches;
use super::substring::Substring;
use super::{Builder, Policy, cost};
use crate::{Condition, Operand, Positions, Step, VarId, Vars};

const OFFERED: &str = "only what is possible is offered";

/// A way to go on.
#[derive(Clone, Copy, PartialEq)]
enum Opening {
    /// A loop over the set of this variable.
    Each(VarId),
    /// The goal at this position: an atom, a generator, or a costly computation.
    Goal(usize),
    /// A search of a sorted index, in place of the set of the member goal at this position.
    Search(usize),
    /// The substrings that the equation at this position allows.
    Substrings(usize),
    /// The distinct values of what the equation at this position needs.
    Distinct(usize),
}

impl<'a> Builder<'a> {
    /// Makes progress on goals of which none has to be met at once.
    pub(super) fn branch(&mut self, scope: &mut Scope<'a>, aim: &Aim<'_>) {
        self.skip_repeats(scope, aim);
        let position = match self.choose(scope, aim) {
            Opening::Each(var) => return self.each(scope, var, aim),
            Opening::Goal(position) => position,
            Opening::Search(position) => {
                let (atom, paths) = searches_for_member(scope, position, aim).expect(OFFERED);
                return self.open_atom(scope, position, &atom, &paths, aim);
            }
            Opening::Substrings(position) => {
                let substring = Substring::of(scope, &scope.goals[position]).expect(OFFERED);
                return self.try_substrings(scope, position, &substring);
            }
            Opening::Distinct(position) => {
                let parameter = Parameter::of(scope, &scope.goals[position]).expect(OFFERED);
                return self.loop_over_distinct(scope, &parameter);
            }
        };
        let goal = &scope.goals[position];
        match goal.task {
            Task::Atom(atom) => {
                let opened = scope.unknown(goal);
                let fan_out = self.matches(&atom, scope.known_columns(&atom)).tuples;
                if opened.len() > 1 && self.project_early(scope, aim, &opened, fan_out) {
                    return;
                }
                let paths = self.access_paths(scope, &atom, aim);
                self.open_atom(scope, position, &atom, &paths, aim);
            }
            _ if urgency(scope, goal).is_some() => self.meet(scope, position, aim),
            _ => self.generate(scope, position, aim),
        }
    }

    /// Meets `atom`, which is the goal at `position`, by one of `paths`.
    fn open_atom(
        &mut self,
        scope: &mut Scope<'a>,
        position: usize,
        atom: &PendingAtom<'a>,
        paths: &[Access],
        aim: &Aim<'_>,
    ) {
        let scores = Vec::from_iter(paths.iter().map(|path| self.score(scope, atom, path, aim)));
        let path = &paths[self.decide(&scores)];
        scope.goals.remove(position);
        self.access(scope, atom, path, aim);
    }

    fn choose(&mut self, scope: &Scope<'a>, aim: &Aim<'_>) -> Opening {
        let mut openings = Vec::new();
        for (position, goal) in scope.goals.iter().enumerate() {
            let opening =
                goal.as_member().map_or(Opening::Goal(position), |it| Opening::Each(it.var));
            if goal.can_run(&scope.bound) && !scope.is_blocked(goal) && !openings.contains(&opening)
            {
                openings.push(opening);
            }
            if searches_for_member(scope, position, aim).is_some() {
                openings.push(Opening::Search(position));
            }
            if Substring::of(scope, goal).is_some() {
                openings.push(Opening::Substrings(position));
            }
            if Parameter::of(scope, goal).is_some() {
                openings.push(Opening::Distinct(position));
            }
        }
        let [_, _, ..] = openings[..] else {
            return *openings.first().expect("a safe rule can always go on");
        };
        let scores = Vec::from_iter(openings.iter().map(|&opening| {
            let score = self.opening_score(scope, opening, aim);
            match self.policy {
                Policy::Follow(atoms) if scope.is_own_body => {
                    let positions = positions_of(scope, opening);
                    let rank = atoms.iter().position(|&atom| positions.contains(atom));
                    // The score only breaks ties.
                    rank.map_or(0.0, |rank| rank as f64) + score / (1.0 + score)
                }
                _ => score,
            }
        }));
        let opening = openings[self.decide(&scores)];
        if scope.is_own_body {
            if let Some(fork) = self.forks.last_mut() {
                fork.is_start = self.opened.is_empty();
            }
            self.opened.extend(positions_of(scope, opening).iter().take(1));
        }
        opening
    }

    /// What `opening` would cost, with a guess at what it leaves to do.
    fn opening_score(&self, scope: &Scope<'a>, opening: Opening, aim: &Aim<'_>) -> f64 {
        let entries = scope.rows.max(cost::FEWEST_ROWS);
        let best = |atom: &PendingAtom<'a>, paths: &[Access]| {
            paths
                .iter()
                .map(|path| self.score(scope, atom, path, aim))
                .fold(f64::INFINITY, f64::min)
        };
        let goal = match opening {
            Opening::Each(var) => {
                let cutting = self.member_cutting_cost(scope, &scope.goals, var);
                return entries * (cutting + self.narrowest_size(scope, var) * (1.0 + cost::REST));
            }
            Opening::Goal(position) => &scope.goals[position],
            Opening::Search(position) => {
                let (atom, paths) = searches_for_member(scope, position, aim).expect(OFFERED);
                return best(&atom, &paths);
            }
            Opening::Substrings(position) => {
                let substring = Substring::of(scope, &scope.goals[position]).expect(OFFERED);
                return entries * substring.score();
            }
            Opening::Distinct(position) => {
                let parameter = Parameter::of(scope, &scope.goals[position]).expect(OFFERED);
                return self.score_distinct(scope, &parameter);
            }
        };
        match &goal.task {
            Task::Atom(atom) => best(atom, &self.access_paths(scope, atom, aim)),
            _ if urgency(scope, goal) == Some(Urgency::Optional) => {
                entries * (cost::CREATE + cost::REST)
            }
            _ => entries * cost::GENERATED * (1.0 + cost::REST),
        }
    }

    fn each(&mut self, scope: &mut Scope<'a>, var: VarId, aim: &Aim<'_>) {
        if self.project_early(scope, aim, &Vars::of(var), self.narrowest_size(scope, var)) {
            return;
        }
        let purpose = if matches!(aim, Aim::Witness) { Purpose::Witness } else { Purpose::Loop };
        let member = self.narrowest_set(scope, var, purpose);
        let at = self.new_loop(scope, member.size);
        self.single_loops.extend(member.is_single.then_some(at.number));
        let before = scope.bound.clone();
        scope.bound.insert(var);
        let varying = if member.is_single { Vars::new() } else { Vars::of(var) };
        scope.enter_loop(Step::Each { at, var, set: member.set }, before, varying, member.size);
    }

    fn generate(&mut self, scope: &mut Scope<'a>, position: usize, aim: &Aim<'_>) {
        let goal = scope.goals.remove(position);
        let Some(&Condition::Generate { var, ty, domain, functor, ref args }) = goal.condition()
        else {
            unreachable!("only atoms and generators are looped over")
        };
        // A user's generator may repeat a value, which an aggregate must not count twice.
        if functor.is_some() && matches!(aim, Aim::Fold { .. }) {
            let positions = goal.positions.clone();
            let member = self.collect(scope, vec![goal], var);
            return scope.goals.push(Pending::member(member, positions));
        }
        let target = target(scope, var, ty, domain);
        let at = self.new_loop(scope, cost::GENERATED);
        let before = scope.bound.clone();
        scope.bound.insert(var);
        let step = Step::Generate { at, target, functor, args: args.clone() };
        scope.enter_loop(step, before, Vars::of(var), cost::GENERATED);
    }

    /// If a variable has died, may let only the first of the bindings that now look alike go on.
    fn skip_repeats(&mut self, scope: &mut Scope<'a>, aim: &Aim<'_>) {
        let live = &(&aim.needs() | &scope.inputs_of(&scope.goals)) | &scope.held;
        let Some(first) = scope.loops.iter().position(|open| !open.varying.is_subset(&live)) else {
            return;
        };
        let open = &scope.loops[first];
        let vars = &(&live & &scope.bound) - &open.before;
        let distinct = open.rows_before * self.combinations(vars.iter());
        let repeats = scope.rows / open.rows_before;
        if !self.decide_whether(scope.rows > 1.5 * distinct) {
            scope.loops.iter_mut().for_each(|open| open.varying = &open.varying & &live);
            return;
        }
        let memo = super::next(&mut self.order.scratch.memos);
        scope.steps.insert(open.position, Step::Reset { memo, width: vars.len() });
        scope.steps.push(Step::SkipRepeat { memo, ids: vars.iter().map(Operand::Var).collect() });
        self.charge(scope, cost::MEMO);
        // Variables are seldom independent, so some rows repeat even where none should.
        scope.keep((distinct / scope.rows).min(1.0 / repeats.clamp(1.0, 1.15)));
        // From here on those loops act as one, over the live variables.
        let varying = Vars::union(scope.loops.drain(first + 1..).map(|open| open.varying));
        scope.loops[first].varying = &(&scope.loops[first].varying | &varying) & &live;
    }
}

/// If the goal at `position` is the set that an atom has left, that atom and the searches for it, if
/// there are any.
fn searches_for_member<'a>(
    scope: &Scope<'a>,
    position: usize,
    aim: &Aim<'_>,
) -> Option<(PendingAtom<'a>, Vec<Access>)> {
    let atom = scope.goals[position].atom?;
    let searches = searches(scope, &atom, aim).into_iter();
    let paths = Vec::from_iter(searches.map(Access::Search));
    (!paths.is_empty()).then_some((atom, paths))
}

/// The goals of the body that `opening` would meet.
fn positions_of(scope: &Scope<'_>, opening: Opening) -> Positions {
    match opening {
        Opening::Goal(position)
        | Opening::Search(position)
        | Opening::Substrings(position)
        | Opening::Distinct(position) => scope.goals[position].positions.clone(),
        Opening::Each(var) => {
            let is_its_set = |goal: &&Pending<'_>| goal.as_member().is_some_and(|it| it.var == var);
            Positions::union(scope.goals.iter().filter(is_its_set).map(|goal| &goal.positions))
        }
    }
}
