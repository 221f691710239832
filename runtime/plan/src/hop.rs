//! Recursive rules that only follow the edges of a graph.

use crate::{Atom, Condition, Driver, Goal, Id, Index, Operand, Read, Rule, Source, VarId};

/// A rule like `reached(y) :- reached(x), edge("road", x, y), !closed(y)`: from one node, one lookup
/// gives the next ones, and all else is tests. It can run node by node, without a join.
#[derive(Clone, Debug)]
pub struct Hop {
    /// The table whose sets hold the next nodes.
    pub edges: Read,
    /// Its key.
    pub key: Vec<HopValue>,
    /// What must hold besides.
    pub tests: Vec<HopTest>,
}

/// An id that is at hand in a [`Hop`].
#[derive(Clone, Copy, Debug)]
pub enum HopValue {
    /// The node that it starts from.
    From,
    /// The node that it leads to.
    To,
    /// A constant.
    Id(Id),
    /// The query's argument at this position.
    Argument(usize),
}

/// Requires that whether `relation` has `tuple` is as `expected`.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the comment covers the fields")]
pub struct HopTest {
    pub relation: usize,
    pub tuple: Vec<HopValue>,
    pub expected: bool,
}

impl Hop {
    /// The most columns that its atoms have.
    pub const WIDEST: usize = 6;

    /// The hop that the join of `rule` for `driver` is, if it is one.
    pub fn of(rule: &Rule, driver: Driver) -> Option<Self> {
        let Driver::Delta(recursive) = driver else { return None };
        let mut literals = Vec::from_iter(rule.body.iter().map(signed_atom));
        let (node, _) = literals.remove(recursive)?;
        let (&[Operand::Var(from)], &[Operand::Var(to)]) = (&node.args[..], &rule.head.args[..])
        else {
            return None;
        };
        let mut literals: Vec<(&Atom, bool)> = literals.into_iter().collect::<Option<_>>()?;
        let is_arguments = |&(atom, expected): &(&Atom, bool)| atom.is_single && expected;
        let arguments = match literals.iter().position(is_arguments) {
            Some(position) => &literals.remove(position).0.args[..],
            None => &[],
        };
        let is_only_bound = |id: &Operand| id.as_var().is_some_and(|var| var != from && var != to);
        let is_below = |atom: &Atom| {
            atom.source == Source::total(atom.source.relation) && atom.source != node.source
        };
        if from == to
            || !arguments.iter().all(is_only_bound)
            || !literals.iter().all(|(atom, _)| is_below(atom) && atom.args.len() <= Self::WIDEST)
        {
            return None;
        }
        let values = |atom: &Atom| {
            atom.args
                .iter()
                .map(|&id| HopValue::of(id, from, to, arguments))
                .collect::<Option<Vec<_>>>()
        };
        let has = |atom: &Atom, var| atom.args.iter().position(|&id| id == Operand::Var(var));
        let is_edge = |&(atom, expected): &(&Atom, bool)| {
            expected && has(atom, from).is_some() && has(atom, to).is_some()
        };
        let (edge, _) = literals.remove(literals.iter().position(is_edge)?);
        // Of two relations that both link the nodes, only the data can tell which to follow.
        if literals.iter().any(is_edge) {
            return None;
        }
        let set_column = has(edge, to)?;
        let mut key = values(edge)?;
        key.remove(set_column);
        let test = |(atom, expected): (&Atom, bool)| {
            Some(HopTest { relation: atom.source.relation, tuple: values(atom)?, expected })
        };
        Some(Self {
            edges: Read { source: edge.source, index: Index::Table(set_column) },
            key,
            tests: literals.into_iter().map(test).collect::<Option<_>>()?,
        })
    }
}

impl HopValue {
    fn of(id: Operand, from: VarId, to: VarId, arguments: &[Operand]) -> Option<Self> {
        match id {
            Operand::Id(id) => Some(Self::Id(id)),
            Operand::Var(var) if var == from => Some(Self::From),
            Operand::Var(var) if var == to => Some(Self::To),
            Operand::Var(_) => arguments.iter().position(|&it| it == id).map(Self::Argument),
        }
    }
}

/// The atom that `goal` is or negates, and whether it is to hold.
fn signed_atom(goal: &Goal) -> Option<(&Atom, bool)> {
    match &goal.condition {
        Condition::Atom(atom) => Some((atom, true)),
        Condition::Not(body) => match &body[..] {
            [Goal { condition: Condition::Atom(atom), .. }] => Some((atom, false)),
            _ => None,
        },
        _ => None,
    }
}
