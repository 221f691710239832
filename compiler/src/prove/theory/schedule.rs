//! Puts the conditions of a body in an order in which they can run.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::bodies::Draft;
use super::{Arg, Body, BodyId, Condition, Kind, Translator};
use crate::ir::Comparison;

/// A join recurses once for each condition, so longer bodies are never run.
const MAX_CONDITIONS: usize = 256;

impl Translator<'_> {
    pub(super) fn schedule(&mut self, draft: Draft) -> BodyId {
        let Draft { parameters, variables, conditions: mut waiting, .. } = draft;
        let mut bound: Vec<_> = (0..variables.len()).map(|slot| slot < parameters).collect();
        let mut conditions = Vec::new();
        if waiting.len() > MAX_CONDITIONS {
            self.theory.omissions.insert("rules of hundreds of literals");
        }
        while waiting.len() <= MAX_CONDITIONS {
            let ready = waiting.iter().enumerate();
            let ready =
                ready.filter_map(|(place, it)| Some((Reverse(self.promise(it, &bound)?), place)));
            let Some((_, place)) = ready.min() else { break };
            let mut condition = waiting.remove(place);
            bind(&mut condition, &mut bound);
            conditions.push(condition);
        }
        let can_run = waiting.is_empty() && !bound.contains(&false);
        conditions.append(&mut waiting);

        let mut reads = BTreeSet::new();
        for condition in &conditions {
            match condition {
                Condition::Atom(predicate, _) => reads.extend([*predicate]),
                Condition::Not(body, _) => reads.extend(&self.theory.bodies[*body].reads),
                Condition::Compare(..) => {}
            }
        }
        self.theory.bodies.push(Body { parameters, variables, conditions, can_run, reads })
    }

    /// How early `condition` should run; `None` if it cannot yet.
    fn promise(&self, condition: &Condition, bound: &[bool]) -> Option<usize> {
        const TEST: usize = usize::MAX;
        let is_known = |arg: &Arg| !matches!(arg, Arg::Variable(slot) if !bound[*slot]);
        match condition {
            Condition::Compare(Comparison::Equal, left, right) => {
                (is_known(left) || is_known(right)).then_some(TEST)
            }
            Condition::Compare(_, left, right) => {
                (is_known(left) && is_known(right)).then_some(TEST)
            }
            Condition::Not(_, args) => args.iter().all(is_known).then_some(TEST - 1),
            Condition::Atom(_, args) if args.iter().all(is_known) => Some(TEST),
            Condition::Atom(predicate, args) => match self.theory.predicates[*predicate].kind {
                // A function waits for its arguments, and is asked for as few values as possible.
                Kind::Function { totality, .. } => {
                    let arity = self.theory.bodies[totality].parameters;
                    Some(args[..arity].iter().all(is_known).into())
                }
                _ => Some(2 + args.iter().filter(|arg| is_known(arg)).count()),
            },
        }
    }
}

/// Marks the variables that get their values in `condition`.
fn bind(condition: &mut Condition, bound: &mut [bool]) {
    let mut mark = |arg: &mut Arg| {
        if let Arg::Variable(slot) = *arg
            && !std::mem::replace(&mut bound[slot], true)
        {
            *arg = Arg::New(slot);
        }
    };
    match condition {
        Condition::Atom(_, args) => args.iter_mut().for_each(mark),
        Condition::Compare(_, left, right) => {
            mark(left);
            mark(right);
            if matches!(right, Arg::New(_)) {
                std::mem::swap(left, right);
            }
        }
        Condition::Not(..) => {}
    }
}
