//! Orders the goals of one rule into loops.
//!
//! Whatever needs no loop is done as early as it can be (`settle`). The remaining goals fall into
//! parts that share no unknown variable: a part that the result does not need is only tested, and
//! the part that gives the set column is computed as one set (`solve`, `sets`). Otherwise the
//! cheapest-looking loop is opened (`branch`). Where several look alike, each leads to an order of
//! its own, and the runtime chooses.

mod branch;
mod candidates;
mod detour;
mod polish;
mod scope;
mod sets;
mod settle;
mod solve;

use std::collections::BTreeMap;

use scope::{Aim, Scope};

use super::goal::Goal;
use super::lower::Goals;
use super::vars::Vars;
use super::{
    Domains, Index, Join, JoinAtom, Operand, Order, Read, ReadId, Role, SetId, Source, Step,
    Storage,
};
use crate::ids::{Id, IdVec};
use crate::ir::{RelationId, Rule, VarId};

/// At most this many orders are compiled for a join that runs once.
const ORDERS_ONCE: usize = 5;
/// At most this many for one that runs in each round, or in each transaction.
const ORDERS_REPEATED: usize = 3;
/// A program gets fewer orders where all of them together might have more atoms than this.
const COMPILED_ATOMS: usize = 24_000;

/// What is known of the program as a whole.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) storage: &'a IdVec<RelationId, Storage>,
    pub(super) domains: &'a Domains,
    pub(super) is_local: &'a IdVec<RelationId, bool>,
    /// Whether the plan is only made to see which tables the joins want.
    pub(super) is_draft: bool,
    /// How many orders a join may have.
    pub(super) most_orders: usize,
}

/// How many orders each join may have in a program whose joins have so many `atoms` in all.
pub(super) fn most_orders(atoms: usize) -> usize {
    (COMPILED_ATOMS / atoms.max(1)).max(1)
}

impl Context<'_> {
    /// Whether `source` holds only what has just changed, and so is where a join should start.
    fn is_recent(self, source: Source) -> bool {
        !matches!(source, Source::Total(relation) if self.storage[relation].role != Role::Survey)
    }

    /// Whether `source` is the one tuple of a query's arguments.
    fn is_arguments(self, source: Source) -> bool {
        let relation = source.relation();
        self.is_local[relation] && self.storage[relation].role == Role::Input
    }
}

/// What makes a join run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Drive {
    /// Nothing: it runs once.
    Once,
    /// The delta of the atom at this position in the body.
    Delta(usize),
    /// The keys that a flow has reached in the atom at this position.
    Nodes(usize),
}

/// Plans one variant of the flat `rule`, which has these `goals`.
pub(super) fn plan_join(
    context: Context<'_>,
    rule: &Rule,
    goals: &Goals,
    drive: Drive,
    site: usize,
) -> Join {
    let mut body = goals.body.clone();
    let (mut follows, mut node) = (None, None);
    if let Drive::Delta(position) | Drive::Nodes(position) = drive
        && let Goal::Atom(atom) = &mut body[position]
    {
        let relation = atom.source.relation();
        (follows, atom.source) = (Some(relation), Source::Delta(relation));
        if drive == Drive::Nodes(position) {
            node = Some(without(&atom.args, context.storage[relation].set_column));
            body.remove(position);
        }
    }
    let atoms = number_atoms(&mut body);

    let set_column = context.storage[rule.head.relation].set_column;
    let (key, id) = (without(&goals.head, set_column), goals.head[set_column]);
    let counted = body.iter().map(|goal| {
        if let Goal::Compare { after, .. } = goal { after.clone() } else { Vars::new() }
    });
    let aim = if node.is_some() {
        Aim::Link(key)
    } else {
        Aim::Insert { key, id, also: counted.collect() }
    };
    let is_repeated =
        drive != Drive::Once || atoms.iter().any(|atom| context.is_recent(atom.source));
    let order = |choice| {
        let mut orderer = Orderer::new(context, rule, is_repeated, choice);
        let steps = orderer.start(Scope::new(body.clone()), node.as_deref(), &aim);
        orderer.finish(steps)
    };

    let (favourite, choices) = order(0);
    let limit = match drive {
        Drive::Nodes(_) => 1,
        _ if atoms.len() < 3 && !is_doubtful(&favourite, &body, context) => 1,
        _ if is_repeated => ORDERS_REPEATED,
        _ => ORDERS_ONCE,
    };
    let mut orders = vec![favourite];
    for choice in 1..choices.min(limit).min(context.most_orders) {
        let (other, _) = order(choice);
        if orders.iter().all(|order| order.visits != other.visits) {
            orders.push(other);
        }
    }
    Join { site, follows, atoms, orders }
}

/// Whether even a join of two atoms may gain much from another order: `order` turns a derived
/// relation around, or the atoms meet only through a computation.
fn is_doubtful(order: &Order, body: &[Goal], context: Context<'_>) -> bool {
    let is_turned = |read: &Read| {
        let storage = &context.storage[read.source.relation()];
        storage.role != Role::Input
            && matches!(read.index, Index::Sets(column) if column != storage.set_column)
    };
    let is_once = order.reads.values().all(|read| !context.is_recent(read.source));
    is_once && order.reads.values().any(is_turned)
        || body.iter().any(|goal| candidates::computed_link(goal, body).is_some())
}

fn without(operands: &[Operand], column: usize) -> Vec<Operand> {
    [&operands[..column], &operands[column + 1..]].concat()
}

/// Gives each positive atom of `body` its position, and describes them for the runtime's estimates.
fn number_atoms(body: &mut [Goal]) -> Vec<JoinAtom> {
    let (mut atoms, mut numbers) = (Vec::new(), BTreeMap::new());
    for goal in body {
        let Goal::Atom(atom) = goal else { continue };
        let position = atoms.len();
        atom.position = Some(position);
        let mut number = |(column, arg): (usize, &Operand)| {
            let next = numbers.len();
            *numbers.entry(arg.as_var().ok_or([position, column])).or_insert(next)
        };
        atoms.push(JoinAtom {
            source: atom.source,
            variables: atom.args.iter().enumerate().map(&mut number).collect(),
        });
    }
    atoms
}

/// Builds one order.
struct Orderer<'a> {
    context: Context<'a>,
    /// Whether the join runs just once in all, so that an index made for it is not used again.
    runs_once: bool,
    order: Order,
    sets: usize,
    /// Steps that go before all others.
    prologue: Vec<Step>,
    /// Which loop to open at the first point where several look alike.
    choice: usize,
    /// How many there were, once that point has been passed.
    choices: Option<usize>,
}

impl<'a> Orderer<'a> {
    fn new(context: Context<'a>, rule: &Rule, is_repeated: bool, choice: usize) -> Self {
        let order = Order {
            variables: rule.variables.map(|variable| variable.name.clone()),
            ..Order::default()
        };
        let runs_once = !is_repeated && !context.is_local[rule.head.relation];
        Self { context, runs_once, order, sets: 0, prologue: Vec::new(), choice, choices: None }
    }

    /// The whole block; in a flow it starts by looping over the keys that match `node`.
    fn start(&mut self, mut scope: Scope, node: Option<&[Operand]>, aim: &Aim) -> Vec<Step> {
        if let Some(node) = node {
            self.settle(&mut scope);
            let vars: Vec<VarId> = node.iter().map(|&id| self.receiver(&mut scope, id)).collect();
            scope.enter_loop(Step::Nodes(vars.clone()), &vars, &[]);
        }
        self.solve(scope, aim)
    }

    /// The order, and how many choices there were.
    fn finish(mut self, steps: Vec<Step>) -> (Order, usize) {
        self.order.steps = self.prologue;
        self.order.steps.extend(steps);
        polish::polish(&mut self.order, self.context);
        (self.order, self.choices.unwrap_or(1))
    }

    fn read(&mut self, source: Source, index: Index) -> ReadId {
        let read = Read { source, index };
        let known = self.order.reads.iter().find(|(_, known)| **known == read).map(|(id, _)| id);
        known.unwrap_or_else(|| self.order.reads.push(read))
    }

    fn new_set(&mut self) -> SetId {
        SetId::new(next(&mut self.sets))
    }

    /// A variable to receive the id that `id` must equal: `id` itself if that is still unknown.
    fn receiver(&mut self, scope: &mut Scope, id: Operand) -> VarId {
        let var = id.as_var().filter(|&var| !scope.bound.contains(var)).unwrap_or_else(|| {
            let var = self.order.variables.push("found".to_owned());
            scope.goals.push(Goal::Same { left: Operand::Var(var), right: id, expected: true });
            var
        });
        scope.bound.insert(var);
        var
    }

    fn set_column(&self, source: Source) -> usize {
        self.context.storage[source.relation()].set_column
    }
}

/// Takes the next number from `counter`.
fn next(counter: &mut usize) -> usize {
    *counter += 1;
    *counter - 1
}
