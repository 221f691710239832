//! The instantiation patterns, applied lazily.
//!
//! A new node gets a value that no other has. It is made equal to another, or placed in the order,
//! only when a comparison asks for that, so one branch stands for all the instantiations that the
//! rules cannot tell apart.

use std::collections::BTreeMap;

use super::arrange::{Arrangement, Link};
use super::clause::{Assumptions, Failure};
use crate::ir::{Comparison, Type};
use crate::logic::{Value, compare};
use crate::prove::budget::{Budget, OutOfSteps};
use crate::prove::domain::plain;
use crate::prove::theory::{Node, Theory};

/// Names a value. Equal values have the same one.
pub(super) type ValueId = usize;

/// Comparisons between nodes, and a value for each node such that they all hold.
#[derive(Default)]
pub(super) struct Values {
    /// How many nodes are constants.
    constants: usize,
    pub(super) types: Vec<Type>,
    /// The value of each node.
    pub(super) ids: Vec<ValueId>,
    requirements: Vec<Requirement>,
    /// The nodes whose values were changed, with the values that they had.
    trail: Vec<(Node, ValueId)>,
    /// Grows whenever the value of a node changes.
    pub(super) revision: usize,
    known: Vec<Value>,
    by_value: BTreeMap<Value, ValueId>,
    /// How many nodes have each value.
    holders: Vec<usize>,
    plain: BTreeMap<Type, Vec<ValueId>>,
}

/// A comparison whose places are nodes.
#[derive(Clone, Copy)]
struct Requirement {
    link: Link,
    assumptions: Assumptions,
}

/// A state of [`Values`] to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    nodes: usize,
    requirements: usize,
    trail: usize,
}

impl Values {
    pub(super) fn new(theory: &Theory) -> Self {
        let mut values = Self { constants: theory.constants.len(), ..Self::default() };
        for (ty, value) in &theory.constants {
            let id = values.intern(value.clone());
            values.add(*ty, id);
        }
        values
    }

    pub(super) fn is_constant(&self, node: Node) -> bool {
        node < self.constants
    }

    pub(super) fn value(&self, node: Node) -> &Value {
        &self.known[self.ids[node]]
    }

    pub(super) fn ids_of(&self, nodes: &[Node]) -> Vec<ValueId> {
        nodes.iter().map(|&node| self.ids[node]).collect()
    }

    /// Whether two tuples of one length have the same values.
    pub(super) fn agree(&self, left: &[Node], right: &[Node]) -> bool {
        left.iter().zip(right).all(|(&left, &right)| self.ids[left] == self.ids[right])
    }

    pub(super) fn holds(&self, comparison: Comparison, left: Node, right: Node) -> bool {
        match comparison {
            Comparison::Equal => self.ids[left] == self.ids[right],
            Comparison::NotEqual => self.ids[left] != self.ids[right],
            _ => compare(comparison, self.value(left), self.value(right)),
        }
    }

    /// Whether other values could change how two nodes compare.
    pub(super) fn can_vary(&self, left: Node, right: Node) -> bool {
        left != right && !(self.is_constant(left) && self.is_constant(right))
    }

    /// A new node, with a value of its own if its type has one left.
    pub(super) fn fresh(&mut self, ty: Type) -> Node {
        let mut ids = self.plain.remove(&ty).unwrap_or_default();
        let unused = (0..=self.ids.len()).find(|&index| {
            if index == ids.len() {
                ids.push(self.intern(plain(ty, index)));
            }
            self.holders[ids[index]] == 0
        });
        let id = ids[unused.unwrap_or(0)];
        self.plain.insert(ty, ids);
        self.add(ty, id)
    }

    /// Makes `link` hold of its nodes from now on.
    pub(super) fn require(
        &mut self,
        link: Link,
        assumptions: Assumptions,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let holds = self.holds(link.comparison, link.left, link.right);
        if !self.can_vary(link.left, link.right) {
            return if holds { Ok(()) } else { Err(Failure::Conflict(assumptions)) };
        }
        self.requirements.push(Requirement { link, assumptions });
        if holds {
            return Ok(());
        }
        let (nodes, requirements) = self.component(link, budget)?;
        let place = |node| nodes.binary_search(&node).expect("a component has its links' nodes");
        let local = |&Requirement { link, .. }: &Requirement| Link {
            left: place(link.left),
            right: place(link.right),
            ..link
        };
        let fixed = |&node: &Node| self.is_constant(node).then(|| self.value(node).clone());
        let mut arrangement = Arrangement {
            ty: self.types[link.left],
            fixed: nodes.iter().map(fixed).collect(),
            links: requirements.iter().map(local).collect(),
            budget,
        };
        let Some(solution) = arrangement.solve()? else {
            return Err(Failure::Conflict(blame(arrangement, &requirements, assumptions)?));
        };
        let present: Vec<_> = nodes.iter().map(|&node| self.value(node).clone()).collect();
        let is_taken = |value: &Value| {
            let within = present.iter().filter(|held| *held == value).count();
            self.by_value.get(value).is_some_and(|&id| self.holders[id] > within)
        };
        for (&node, value) in nodes.iter().zip(arrangement.settle(solution, &present, is_taken)?) {
            let id = self.intern(value);
            if id != self.ids[node] {
                self.trail.push((node, self.ids[node]));
                self.assign(node, id);
            }
        }
        Ok(())
    }

    pub(super) fn mark(&self) -> Mark {
        let (nodes, requirements) = (self.ids.len(), self.requirements.len());
        Mark { nodes, requirements, trail: self.trail.len() }
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        for (node, id) in self.trail.split_off(mark.trail).into_iter().rev() {
            self.assign(node, id);
        }
        self.ids.drain(mark.nodes..).for_each(|id| self.holders[id] -= 1);
        self.types.truncate(mark.nodes);
        self.requirements.truncate(mark.requirements);
    }

    /// The nodes and the requirements that are connected with `link`, but not by a constant.
    fn component(
        &self,
        link: Link,
        budget: &Budget,
    ) -> Result<(Vec<Node>, Vec<Requirement>), OutOfSteps> {
        let (mut nodes, mut found) = (vec![link.left, link.right], Vec::new());
        let mut others = self.requirements.clone();
        loop {
            budget.spend(others.len())?;
            let before = found.len();
            others.retain(|requirement| {
                let ends = [requirement.link.left, requirement.link.right];
                let touches =
                    ends.iter().any(|&end| !self.is_constant(end) && nodes.contains(&end));
                if touches {
                    nodes.extend(ends);
                    found.push(*requirement);
                }
                !touches
            });
            nodes.sort_unstable();
            nodes.dedup();
            if found.len() == before {
                return Ok((nodes, found));
            }
        }
    }

    fn intern(&mut self, value: Value) -> ValueId {
        *self.by_value.entry(value).or_insert_with_key(|value| {
            self.known.push(value.clone());
            self.holders.push(0);
            self.known.len() - 1
        })
    }

    fn add(&mut self, ty: Type, id: ValueId) -> Node {
        self.holders[id] += 1;
        self.types.push(ty);
        self.ids.push(id);
        self.ids.len() - 1
    }

    fn assign(&mut self, node: Node, id: ValueId) {
        self.holders[std::mem::replace(&mut self.ids[node], id)] -= 1;
        self.holders[id] += 1;
        self.revision += 1;
    }
}

/// Adds to `blamed` the assumptions of those `requirements` that the `arrangement`, which has a
/// link for each, needs to have no solution.
fn blame(
    mut arrangement: Arrangement,
    requirements: &[Requirement],
    mut blamed: Assumptions,
) -> Result<Assumptions, OutOfSteps> {
    for (place, requirement) in requirements.iter().enumerate().rev() {
        if !blamed.contains(requirement.assumptions) {
            let link = arrangement.links.remove(place);
            if arrangement.solve()?.is_some() {
                arrangement.links.push(link);
                blamed |= requirement.assumptions;
            }
        }
    }
    Ok(blamed)
}
