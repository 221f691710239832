//! Constructive derivations: adding to the database what makes an alternative true.

use super::arrange::Link;
use super::clause::{Alternative, Assumptions, Failure, Goal};
use super::values::{self, Values};
use crate::ir::Comparison;
use crate::prove::budget::Budget;
use crate::prove::theory::{Arg, BodyId, Condition, Node, PredicateId, Theory, nodes};

/// What a derivation has committed itself to.
pub(super) struct Branch<'a> {
    pub(super) theory: &'a Theory,
    pub(super) budget: &'a Budget,
    pub(super) values: Values,
    pub(super) origins: Vec<Origin>,
    pub(super) facts: Vec<Fact>,
    pub(super) denials: Vec<Denial>,
    /// The goals that hold, unless one of the denials that they added is violated.
    pub(super) achieved: Vec<Goal>,
    /// The facts for which a rule has been chosen.
    derived: Vec<usize>,
    /// The predicates that have gained or lost facts since this was last emptied.
    pub(super) touched: Vec<PredicateId>,
}

/// A tuple that must be in a predicate.
pub(super) struct Fact {
    pub(super) predicate: PredicateId,
    pub(super) args: Vec<Node>,
    pub(super) assumptions: Assumptions,
    /// The fact that a recursive rule derives from this one.
    pub(super) consequence: Option<usize>,
    pub(super) has_rule: bool,
}

/// A goal that must have no solution.
pub(super) struct Denial {
    pub(super) goal: Goal,
    pub(super) assumptions: Assumptions,
    /// When it was last found to hold, or 0.
    pub(super) checked_at: usize,
}

/// How a node came to be.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    /// The body that needed it, and the deepest of the nodes that the body was given.
    body: Option<BodyId>,
    parent: Option<Node>,
    depth: usize,
    /// How many of its ancestors the same body needed. Only repeats make a derivation endless.
    pub(super) repeats: usize,
    /// The most repeats of it and of any ancestor.
    pub(super) generation: usize,
}

/// A state of a [`Branch`] to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    values: values::Mark,
    facts: usize,
    denials: usize,
    achieved: usize,
    derived: usize,
}

/// The steps that adding one condition counts for.
const CONDITION_STEPS: usize = 10;

impl<'a> Branch<'a> {
    pub(super) fn new(theory: &'a Theory, budget: &'a Budget) -> Self {
        Self {
            theory,
            budget,
            values: Values::new(theory),
            origins: vec![Origin::default(); theory.constants.len()],
            facts: Vec::new(),
            denials: Vec::new(),
            achieved: Vec::new(),
            derived: Vec::new(),
            touched: Vec::new(),
        }
    }

    pub(super) fn assume(
        &mut self,
        alternative: &Alternative,
        assumptions: Assumptions,
    ) -> Result<(), Failure> {
        match *alternative {
            Alternative::Compare(comparison, left, right) => {
                self.values.require(Link { comparison, left, right }, assumptions, self.budget)
            }
            Alternative::Achieve(ref goal) => {
                self.achieved.push(goal.clone());
                let parameters: Vec<_> = (0..goal.args.len()).map(Arg::Variable).collect();
                self.construct(goal, &parameters, None, assumptions)
            }
            Alternative::Derive { fact, definition } => {
                self.derived.push(fact);
                let Fact { predicate, args, has_rule, .. } = &mut self.facts[fact];
                *has_rule = true;
                let rule = &self.theory.predicates[*predicate].definitions()[definition];
                let goal = Goal { body: rule.body, args: args.clone() };
                self.construct(&goal, &rule.head, rule.is_recursive.then_some(fact), assumptions)
            }
        }
    }

    /// Records that `alternative` has failed, so that no later branch tries it again.
    pub(super) fn exclude(
        &mut self,
        alternative: Alternative,
        assumptions: Assumptions,
    ) -> Result<(), Failure> {
        match alternative {
            Alternative::Compare(comparison, left, right) => {
                return self
                    .assume(&Alternative::Compare(comparison.negated(), left, right), assumptions);
            }
            Alternative::Achieve(goal) => self.deny(goal, assumptions),
            // The rule may still hold of the fact, so long as it is not the first to derive it.
            Alternative::Derive { .. } => {}
        }
        Ok(())
    }

    pub(super) fn deny(&mut self, goal: Goal, assumptions: Assumptions) {
        if self.denials.iter().all(|denial| denial.goal != goal) {
            self.denials.push(Denial { goal, assumptions, checked_at: 0 });
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            values: self.values.mark(),
            facts: self.facts.len(),
            denials: self.denials.len(),
            achieved: self.achieved.len(),
            derived: self.derived.len(),
        }
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        self.values.undo(mark.values);
        self.origins.truncate(self.values.ids.len());
        self.derived.drain(mark.derived..).for_each(|fact| self.facts[fact].has_rule = false);
        self.touched.extend(self.facts.drain(mark.facts..).map(|fact| fact.predicate));
        self.denials.truncate(mark.denials);
        self.achieved.truncate(mark.achieved);
    }

    /// Makes the body of `goal` true, with `pattern` equal to its arguments.
    fn construct(
        &mut self,
        goal: &Goal,
        pattern: &[Arg],
        consequence: Option<usize>,
        assumptions: Assumptions,
    ) -> Result<(), Failure> {
        let conditions = &self.theory.bodies[goal.body].conditions;
        self.budget.spend(CONDITION_STEPS * (1 + conditions.len()))?;
        let variables = self.instantiate(goal, pattern);
        for (arg, &node) in pattern.iter().zip(&goal.args) {
            let equality = Alternative::Compare(Comparison::Equal, arg.node(&variables), node);
            self.assume(&equality, assumptions)?;
        }
        for condition in conditions {
            match *condition {
                Condition::Atom(predicate, ref args) => {
                    let args = nodes(args, &variables);
                    self.add(Fact { predicate, args, assumptions, consequence, has_rule: false });
                }
                Condition::Compare(comparison, left, right) => {
                    let (left, right) = (left.node(&variables), right.node(&variables));
                    self.assume(&Alternative::Compare(comparison, left, right), assumptions)?;
                }
                Condition::Not(body, ref args) => {
                    self.deny(Goal { body, args: nodes(args, &variables) }, assumptions)
                }
            }
        }
        Ok(())
    }

    /// A node for each variable of `goal`: a new one, unless it must equal one that there is.
    fn instantiate(&mut self, goal: &Goal, pattern: &[Arg]) -> Vec<Node> {
        let body = &self.theory.bodies[goal.body];
        let mut known = vec![None; body.variables.len()];
        for (arg, &node) in pattern.iter().zip(&goal.args) {
            if let Arg::Variable(slot) = *arg {
                known[slot] = Some(node);
            }
        }
        for condition in &body.conditions {
            if let Condition::Compare(_, Arg::New(slot), other) = *condition {
                known[slot] = known[slot].or(match other {
                    Arg::Constant(node) => Some(node),
                    Arg::Variable(other) | Arg::New(other) => known[other],
                });
            }
        }
        let origin = self.origin(goal);
        let fill = |(node, &ty): (Option<Node>, _)| {
            node.unwrap_or_else(|| {
                self.origins.push(origin);
                self.values.fresh(ty)
            })
        };
        known.into_iter().zip(&body.variables).map(fill).collect()
    }

    fn origin(&self, goal: &Goal) -> Origin {
        let parent = goal.args.iter().copied().max_by_key(|&node| self.origins[node].depth);
        let ancestors = std::iter::successors(parent, |&node| self.origins[node].parent);
        let repeats = ancestors.filter(|&node| self.origins[node].body == Some(goal.body)).count();
        Origin {
            body: Some(goal.body),
            parent,
            depth: parent.map_or(0, |node| self.origins[node].depth) + 1,
            repeats,
            generation: repeats.max(self.generation(&goal.args)),
        }
    }

    pub(super) fn generation(&self, nodes: &[Node]) -> usize {
        nodes.iter().map(|&node| self.origins[node].generation).max().unwrap_or(0)
    }

    fn add(&mut self, fact: Fact) {
        let is_same = |held: &Fact| held.predicate == fact.predicate && held.args == fact.args;
        // A premise of a recursive rule is kept apart, to be compared with what it leads to.
        let is_premise =
            fact.consequence.is_some() && self.theory.predicates[fact.predicate].is_recursive();
        if is_premise || !self.facts.iter().any(is_same) {
            self.touched.push(fact.predicate);
            self.facts.push(fact);
        }
    }
}
