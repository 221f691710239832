//! Rules that only follow the edges of a graph.

use crate::{Atom, Condition, Goal, Id, Index, Operand, Read, Rule, Source, VarId};

/// The rules of a relation of one column, as far as they are [hops](Hop).
#[derive(Clone, Debug, Default)]
pub struct Traversal {
    /// Its rules without recursion; none unless all are hops.
    pub seeds: Vec<Hop>,
    /// Its recursive rules; none unless all are hops.
    pub steps: Vec<Hop>,
}

/// A rule like `reached(y) :- reached(x), edge("road", x, y), !closed(y)`: from one node, one lookup
/// gives the next ones, and all else is tests. It can run node by node, without a join.
#[derive(Clone, Debug)]
pub struct Hop {
    /// The relation of the nodes that it starts from. Without one it runs once.
    pub origin: Option<usize>,
    /// What must hold of such a node.
    pub before: Vec<HopTest>,
    /// The nodes that it leads to. Without a lookup it stays where it is.
    pub edges: Option<HopLookup>,
    /// What must hold of those.
    pub after: Vec<HopTest>,
}

/// The set that `table` has for `key`.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the comment covers the fields")]
pub struct HopLookup {
    pub table: Read,
    pub key: Vec<HopValue>,
}

/// Requires that whether `set` has `id`, or else any id, is as `expected`.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the comment covers the fields")]
pub struct HopTest {
    pub set: HopLookup,
    pub id: Option<HopValue>,
    pub expected: bool,
}

/// An id that is at hand in a [`Hop`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// An atom of a body, or its negation.
#[derive(Clone, Copy)]
struct Literal<'a> {
    atom: &'a Atom,
    expected: bool,
}

/// What the variables of a rule stand for in its hop.
struct Roles<'a> {
    rule: &'a Rule,
    from: Option<VarId>,
    to: VarId,
    arguments: &'a [Operand],
}

impl Hop {
    /// The most columns that its atoms have.
    pub const WIDEST: usize = 6;

    /// The hop that `rule` is, if it is one. Relations have the set columns that `set_column` gives.
    pub fn of(rule: &Rule, set_column: &dyn Fn(usize) -> usize) -> Option<Self> {
        let &[Operand::Var(to)] = &rule.head.args[..] else { return None };
        let mut literals: Vec<Literal> =
            rule.body.iter().map(Literal::of).collect::<Option<_>>()?;
        let arguments = take(&mut literals, |atom| atom.is_single).map_or(&[][..], |it| &it.args);
        let is_free = |id: &Operand| id.as_var().is_some_and(|var| var != to);
        if !arguments.iter().all(is_free) {
            return None;
        }

        let is_edge = |atom: &Atom| atom.args.len() > 1 && atom.args.contains(&Operand::Var(to));
        let edge = take(&mut literals, is_edge);
        // Of two relations that both lead to the nodes, only the data can tell which to follow.
        if take(&mut literals, is_edge).is_some() {
            return None;
        }
        let is_node = |id: &&Operand| is_free(id) && !arguments.contains(id);
        let from = edge.map_or(Some(to), |edge| edge.args.iter().find(is_node)?.as_var());
        let is_origin = |atom: &Atom| from.is_some_and(|from| atom.args == [Operand::Var(from)]);
        let own = take(&mut literals, |atom| is_origin(atom) && atom.source == rule.head.source);
        let origin = own.or_else(|| take(&mut literals, is_origin));
        let is_recursive = |atom: &Atom| atom.source.relation == rule.head.source.relation;
        if origin.is_some() != from.is_some() || literals.iter().any(|it| is_recursive(it.atom)) {
            return None;
        }

        let roles = Roles { rule, from, to, arguments };
        let edges = match edge {
            Some(edge) => {
                let column = edge.args.iter().position(|&id| id == Operand::Var(to))?;
                Some(roles.lookup(edge, column)?)
            }
            None => None,
        };
        let tests = literals.into_iter().map(|literal| roles.test(literal, set_column));
        let tests: Vec<HopTest> = tests.collect::<Option<_>>()?;
        let (after, before) = tests.into_iter().partition(|test| {
            test.set.key.iter().chain(&test.id).any(|&value| value == HopValue::To)
        });
        Some(Self { origin: origin.map(|it| it.source.relation), before, edges, after })
    }
}

/// Takes the first positive atom that `is_wanted` out of `literals`.
fn take<'a>(
    literals: &mut Vec<Literal<'a>>,
    is_wanted: impl Fn(&Atom) -> bool,
) -> Option<&'a Atom> {
    let position = literals.iter().position(|it| it.expected && is_wanted(it.atom))?;
    Some(literals.remove(position).atom)
}

impl<'a> Literal<'a> {
    fn of(goal: &'a Goal) -> Option<Self> {
        let (atom, expected) = match &goal.condition {
            Condition::Atom(atom) => (atom, true),
            Condition::Not(body) => match &body[..] {
                [Goal { condition: Condition::Atom(atom), .. }] => (atom, false),
                _ => return None,
            },
            _ => return None,
        };
        (atom.source == Source::total(atom.source.relation)).then_some(Self { atom, expected })
    }
}

impl Roles<'_> {
    fn value(&self, id: Operand) -> Option<HopValue> {
        match id {
            Operand::Id(id) => Some(HopValue::Id(id)),
            Operand::Var(var) if Some(var) == self.from => Some(HopValue::From),
            Operand::Var(var) if var == self.to => Some(HopValue::To),
            Operand::Var(_) => {
                self.arguments.iter().position(|&it| it == id).map(HopValue::Argument)
            }
        }
    }

    /// The set in `column` of `atom`, if its other columns are at hand.
    fn lookup(&self, atom: &Atom, column: usize) -> Option<HopLookup> {
        let key = atom.args.iter().enumerate().filter(|&(at, _)| at != column);
        let key: Vec<HopValue> = key.map(|(_, &id)| self.value(id)).collect::<Option<_>>()?;
        let table = Read { source: atom.source, index: Index::Table(column) };
        (key.len() < Hop::WIDEST).then_some(HopLookup { table, key })
    }

    /// `literal` as a test, if all its columns are at hand but one that nothing else looks at.
    fn test(&self, literal: Literal<'_>, set_column: &dyn Fn(usize) -> usize) -> Option<HopTest> {
        let Literal { atom, expected } = literal;
        let unknown = atom.args.iter().position(|&id| self.value(id).is_none());
        let mut uses = 0;
        if let Some(column) = unknown {
            self.rule
                .for_each_atom(&mut |it| uses += usize::from(it.args.contains(&atom.args[column])));
        }
        let column = unknown.unwrap_or_else(|| set_column(atom.source.relation));
        let set = self.lookup(atom, column).filter(|_| uses < 2)?;
        Some(HopTest { set, id: self.value(atom.args[column]), expected })
    }
}
