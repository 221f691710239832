//! Pruning one body.

use std::collections::BTreeSet;

use super::context::{Call, Context, Scene};
use super::{Pruned, Pruner};
use crate::constrain::Removed;
use crate::constrain::theory::Reasons;
use crate::ir::{Aggregate, Literal, Rule, VarId, bound_variables, outer_variables};

type Variables = BTreeSet<VarId>;

/// A body, and where it stands.
pub(super) struct Body<'a> {
    pub rule: &'a Rule,
    pub literals: &'a [Literal],
    /// The variables that have values before it runs.
    pub given: Variables,
    /// Those whose values matter outside it.
    pub results: Variables,
    /// Whether it may lose goals. Where a relation needs values from its caller, a goal that is
    /// implied may still be what binds them, or what ends a recursion. Where a user's function is
    /// called, it may be a guard.
    pub may_shrink: bool,
}

impl<'a> Pruner<'a> {
    pub(super) fn body(
        &mut self,
        body: &Body<'a>,
        context: Context<Scene<'a>>,
    ) -> Pruned<Vec<Literal>> {
        let Context { related, mut tested } = context;
        let mut goals = Vec::from_iter(body.literals);
        self.refuter.charge(1 + goals.len());
        let mut related = related.with(&goals);
        if let Some(reasons) = self.refuter.refute(&mut related.case) {
            return Err(reasons);
        }
        tested.case.declare(outer_variables(body.literals), &mut tested.frame);
        while body.may_shrink && self.drop_implied(body, &mut goals, &tested) {}

        // A goal that has been rewritten says less than it did, so it justifies nothing further.
        let (mut unchanged, mut pruned) = (Vec::new(), Vec::new());
        for (place, &goal) in goals.iter().enumerate() {
            let siblings = || tested.with(&[&unchanged[..], &goals[place + 1..]].concat());
            let rewritten = match goal {
                _ if self.refuter.is_exhausted() => Some(goal.clone()),
                Literal::Atom(atom) if self.enters(atom.relation, body.rule) => {
                    let tested = match body.may_shrink {
                        true => siblings().call(atom),
                        false => Call::any(self.theory.program),
                    };
                    let context = Context { related: related.clone().call(atom), tested };
                    let mut atom = atom.clone();
                    atom.relation = self.relation(atom.relation, context)?;
                    Some(Literal::Atom(atom))
                }
                _ if body.may_shrink && !goal.nested().is_empty() => {
                    self.nested(body, goal, siblings())
                }
                _ => Some(goal.clone()),
            };
            unchanged.extend((rewritten.as_ref() == Some(goal)).then_some(goal));
            pruned.extend(rewritten);
        }
        Ok(pruned)
    }

    /// A negation or an aggregate with its body pruned; `None` if it always holds.
    ///
    /// Losing a solution in there could gain the query a wrong answer. So it has no ancestors, which
    /// hold only for right answers.
    fn nested(
        &mut self,
        around: &Body<'a>,
        goal: &'a Literal,
        siblings: Scene<'a>,
    ) -> Option<Literal> {
        let literals = goal.nested();
        let given = &(&around.given | &around.results) | &outer_variables(around.literals);
        // An aggregate counts each solution, so all its variables matter.
        let results = goal.result().map(|_| outer_variables(literals)).unwrap_or_default();
        let body = Body { literals, given, results, ..*around };
        let noted = self.removals.len();
        let pruned = self.body(&body, Context { related: siblings.clone(), tested: siblings });
        if pruned.is_err() {
            self.removals.truncate(noted);
        }
        match (goal, pruned) {
            (Literal::Aggregate(aggregate), Ok(body)) => {
                Some(Literal::Aggregate(Aggregate { body, ..aggregate.clone() }))
            }
            (Literal::Aggregate(_), Err(_)) => Some(goal.clone()),
            (_, Ok(body)) => Some(Literal::Not(body)),
            (_, Err(reasons)) => {
                self.note(around.rule, Removed::Goal(self.describe(goal)), &reasons);
                None
            }
        }
    }

    /// Drops what the other `goals` imply, and tells whether there was any.
    fn drop_implied(
        &mut self,
        body: &Body<'a>,
        goals: &mut Vec<&'a Literal>,
        tested: &Scene<'a>,
    ) -> bool {
        // Of two goals that imply each other, the one that takes rules to solve should go.
        let mut singles = goals.clone();
        singles.sort_by_key(|it| {
            it.atoms().iter().all(|it| self.theory.rules[it.relation].is_empty())
        });
        let mut groups: Vec<_> = singles.into_iter().map(|goal| vec![goal]).collect();
        // The goals that speak of one variable may be implied only together.
        for var in &(&outer_variables(body.literals) - &body.given) - &body.results {
            if self.refuter.is_exhausted() {
                break;
            }
            self.refuter.charge(goals.len());
            let group: Vec<_> =
                goals.iter().filter(|it| it.variables().contains(&var)).copied().collect();
            groups.extend((group.len() > 1 && !groups.contains(&group)).then_some(group));
        }
        let before = goals.len();
        for group in groups {
            if self.refuter.is_exhausted() {
                break;
            }
            let is_member = |goal: &&Literal| group.iter().any(|&it| std::ptr::eq(it, *goal));
            let (group, rest): (Vec<_>, Vec<_>) = goals.iter().copied().partition(is_member);
            if let Some(reasons) = self.implication(body, &group, &rest, tested) {
                for goal in group {
                    self.note(body.rule, Removed::Goal(self.describe(goal)), &reasons);
                }
                *goals = rest;
            }
        }
        goals.len() < before
    }

    /// Why the `rest` of `body` implies `group`, if it does and still binds all that it must.
    fn implication(
        &mut self,
        body: &Body<'a>,
        group: &[&'a Literal],
        rest: &[&'a Literal],
        tested: &Scene<'a>,
    ) -> Option<Reasons> {
        self.refuter.charge(1 + rest.len());
        let own = &outer_variables(body.literals) - &body.given;
        let used: Variables = rest.iter().flat_map(|goal| goal.variables()).collect();
        let needed = &(&own & &used) | &body.results;
        let bound = bound_variables(&Vec::from_iter(rest.iter().copied().cloned()), &body.given);
        if group.is_empty() || !needed.is_subset(&bound) {
            return None;
        }
        let Scene { mut case, mut frame } = tested.with(rest);
        // Any value will do for a variable that nothing else reads.
        own.difference(&needed).for_each(|&var| frame.nodes[var] = None);
        case.deny(group.to_vec(), &frame, &Reasons::new());
        self.refuter.refute(&mut case)
    }

    fn describe(&self, goal: &Literal) -> String {
        let name = |relation| &self.theory.program.relations[relation].name;
        match (goal, goal.atoms().first()) {
            (Literal::Atom(atom), _) => format!("the goal `{}`", name(atom.relation)),
            (Literal::Not(_), Some(atom)) => format!("the negation over `{}`", name(atom.relation)),
            _ => "a condition".to_owned(),
        }
    }
}
