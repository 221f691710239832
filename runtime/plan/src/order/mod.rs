//! Builds one order of a join, and estimates its cost on the way.
//!
//! The order is a generic join (Ngo, Ré and Rudra, 2013) in the mixed form of Free Join (Wang,
//! Willsey and Suciu, 2023): a loop binds either the key of one atom or a single variable, and all
//! sets that are known for a variable are intersected before it is looped over. Building repeats
//! three moves until no goal is left:
//!
//! 1. Meet each goal that needs no loop (`loop_free`). An atom with one unknown variable becomes a
//!    *member* goal: "this variable is in that set".
//! 2. Split the other goals into parts that share no unknown variable (`solve`). A part that the
//!    head does not need stops at its first witness. The part that gives the head's set column is
//!    computed as one set (`sets`).
//! 3. Open a loop (`branch`) through one of an atom's access paths (`access`, `sorted`), perhaps
//!    gathering what it leads to first (`projection`); or over what an equation leaves a
//!    variable (`substring`, `distinct`).
//!
//! For `out(x, z) :- a(x, y), b(y, z), !c(x, z)`, one order is:
//!
//! ```text
//! for a(x, S0)              a loop over the keys of `a`, which leaves "y in S0"
//!   collect                 the part {y in S0, b(y, z), !c(x, z)} gives the set column, z
//!     for y in S0
//!       S1 = b(y, *)
//!       S2 = S1 but not c(x, *)
//!       gather all of S2
//!   derive (x) with all that was collected
//! ```
//!
//! Wherever there are several options, [`Builder::decide`] takes one as a [`Policy`] says. Which
//! options there are never depends on the data, so a list of decisions stands for an order.
//! [`search`](crate::search) varies the decisions.

mod access;
mod aggregate;
mod bindings;
mod branch;
mod cardinality;
mod conditions;
mod cost;
mod distinct;
mod inverse;
mod limits;
mod loop_free;
mod peephole;
mod projection;
mod scope;
mod sets;
mod solve;
mod sorted;
mod substring;

use cardinality::Origin;
use scope::{Aim, Pending, Scope, Task};

use crate::ids::{Id, IdVec};
use crate::{
    Condition, Decision, Driver, Index, Loop, Operand, Order, Pattern, Read, ReadId, Rule, SetId,
    Source, Statistics, Step, VarId, Vars, Version,
};

/// A join, and what is known of the data that it will run on.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The rule.
    pub rule: &'a Rule,
    /// Which of its joins.
    pub driver: Driver,
    /// The data.
    pub statistics: &'a dyn Statistics,
}

/// An order, and what it is expected to cost.
#[derive(Clone, Debug)]
pub struct Planned {
    /// The order.
    pub order: Order,
    /// Its cost.
    pub estimate: Estimate,
    pub(crate) forks: Vec<Fork>,
    /// The positions of the top-level atoms, in the order in which loops were opened for them.
    pub(crate) opened: Vec<usize>,
}

/// What one run of an order is expected to cost. The unit of work is one turn of a loop.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The work of the steps.
    pub work: f64,
    /// This run's share of the work of building the indexes that they lack.
    pub indexing: f64,
    /// The turns of each loop.
    pub turns: Vec<f64>,
}

/// A decision, as the search needs to know it.
#[derive(Clone, Debug)]
pub(crate) struct Fork {
    /// The options that were not taken, the most promising first.
    pub(crate) others: Vec<Decision>,
    /// The cost of the order before it, which no other option could save.
    pub(crate) sunk: f64,
    /// Whether it chose the outermost loop.
    pub(crate) is_start: bool,
}

/// How to decide.
#[derive(Clone, Copy)]
pub(crate) enum Policy<'a> {
    /// As listed, and after that greedily.
    Replay(&'a [Decision]),
    /// Open the atoms at these positions in this order, and otherwise greedily.
    Follow(&'a [usize]),
    /// By chance, from this seed.
    Random(u64),
}

impl Estimate {
    /// The work and the indexing together.
    pub fn cost(&self) -> f64 {
        self.work + self.indexing
    }
}

impl Problem<'_> {
    /// The order that these `decisions` lead to. Any list leads to a correct one.
    pub fn replay(self, decisions: &[Decision]) -> Planned {
        self.build(Policy::Replay(decisions))
    }

    /// Any one of the orders that the planner could choose, for tests.
    pub fn random(self, seed: u64) -> Planned {
        self.build(Policy::Random(seed))
    }

    pub(crate) fn build(self, policy: Policy<'_>) -> Planned {
        let mut builder = Builder::new(self, policy);
        let steps = builder.whole_rule();
        let Builder { mut order, estimate, forks, opened, prologue, single_loops, .. } = builder;
        order.steps = prologue;
        order.steps.extend(steps);
        order.nesting = vec![Vec::new(); estimate.turns.len()];
        peephole::improve(&mut order, &single_loops);
        debug_assert!(bindings::are_sound(&order), "something is read unbound in {order:#?}");
        Planned { order, estimate, forks, opened }
    }
}

/// Builds one order.
struct Builder<'a> {
    problem: Problem<'a>,
    policy: Policy<'a>,
    order: Order,
    estimate: Estimate,
    forks: Vec<Fork>,
    opened: Vec<usize>,
    /// Where each bound variable got its values.
    origins: IdVec<VarId, Origin>,
    /// Steps that go before all others.
    prologue: Vec<Step>,
    /// The numbers of the loops that turn exactly once.
    single_loops: Vec<usize>,
}

impl<'a> Builder<'a> {
    fn new(problem: Problem<'a>, policy: Policy<'a>) -> Self {
        let rule = problem.rule;
        let set_column = problem.statistics.set_column(rule.head.source.relation);
        let mut order = Order { set_column, ..Order::default() };
        order.scratch.variables = rule.variables.len();
        Self {
            problem,
            policy,
            order,
            estimate: Estimate::default(),
            forks: Vec::new(),
            opened: Vec::new(),
            origins: rule.variables.map(|_| Origin::UNKNOWN),
            prologue: Vec::new(),
            single_loops: Vec::new(),
        }
    }

    fn whole_rule(&mut self) -> Vec<Step> {
        let Problem { rule, driver, .. } = self.problem;
        let mut scope = Scope::new(Pending::all(&rule.body));
        let key = without(&rule.head.args, self.order.set_column);
        let counted = Vars::union(rule.body.iter().filter_map(|goal| match &goal.condition {
            Condition::Compare { after, .. } => Some(after),
            _ => None,
        }));
        self.order.is_repeatable = counted.is_empty() && !matches!(driver, Driver::Nodes(_));
        let aim = match driver {
            Driver::Nodes(_) => Aim::Link(key),
            _ => Aim::Insert { key, id: rule.head.args[self.order.set_column], also: counted },
        };
        match driver {
            Driver::Once => {}
            Driver::Delta(position) => {
                if let Task::Atom(atom) = &mut scope.goals[position].task {
                    atom.source.version = Version::Delta;
                }
            }
            Driver::Nodes(position) => self.loop_over_nodes(&mut scope, position, &aim),
        }
        self.solve(scope, &aim).steps
    }

    fn loop_over_nodes(&mut self, scope: &mut Scope<'a>, position: usize, aim: &Aim<'_>) {
        let Task::Atom(atom) = scope.goals.remove(position).task else { return };
        let key = without(atom.args, self.set_column(atom.source));
        let before = scope.bound.clone();
        let key = patterns(scope, &key, &scope.wanted(aim));
        let at = self.new_loop(scope, cost::NODES);
        scope.enter_loop(Step::Nodes { at, key }, before, Vars::new(), cost::NODES);
    }

    /// Takes one of the options that have these `scores`, of which the least looks best.
    fn decide(&mut self, scores: &[f64]) -> Decision {
        if scores.len() == 1 {
            return 0;
        }
        let mut ranked = Vec::from_iter(0..scores.len());
        ranked.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let position = self.order.decisions.len();
        let decision = match &mut self.policy {
            Policy::Replay(listed) if position < listed.len() => listed[position] % scores.len(),
            Policy::Replay(_) | Policy::Follow(_) => ranked[0],
            Policy::Random(state) => {
                *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695);
                (*state >> 33) as usize % scores.len()
            }
        };
        ranked.retain(|&other| other != decision);
        self.order.decisions.push(decision);
        self.forks.push(Fork { others: ranked, sunk: self.estimate.cost(), is_start: false });
        decision
    }

    /// Decides whether to do something, which looks best if it `is_promising`.
    fn decide_whether(&mut self, is_promising: bool) -> bool {
        self.decide(if is_promising { &[1.0, 0.0] } else { &[0.0, 1.0] }) == 1
    }

    /// Names an index for the steps to read, and counts the cost of building it.
    fn read(&mut self, source: Source, index: Index) -> ReadId {
        let read = Read { source, index };
        if let Some((id, _)) = self.order.reads.iter().find(|&(_, known)| *known == read) {
            return id;
        }
        self.estimate.indexing += self.indexing_cost(read);
        self.order.reads.push(read)
    }

    /// Counts `work` for each row that comes this far in `scope`.
    fn charge(&mut self, scope: &Scope<'_>, work: f64) {
        self.estimate.work += scope.rows * work;
    }

    /// A loop that has so many `turns` each time that `scope` enters it.
    fn new_loop(&mut self, scope: &mut Scope<'_>, turns: f64) -> Loop {
        if scope.is_top_level {
            scope.rows = scope.rows.max(cost::FEWEST_ROWS);
        }
        self.charge(scope, turns);
        self.estimate.turns.push(scope.rows * turns);
        Loop { number: self.estimate.turns.len() - 1, is_divided: false, is_resumable: false }
    }

    fn new_set(&mut self) -> SetId {
        SetId::new(next(&mut self.order.scratch.sets))
    }

    fn new_variable(&mut self) -> VarId {
        self.order.scratch.variables += 1;
        self.origins.push(Origin::UNKNOWN)
    }

    fn set_column(&self, source: Source) -> usize {
        self.problem.statistics.set_column(source.relation)
    }
}

/// Matches `ids` against what a step finds. Of the unknown ones, it binds those that are `wanted`.
fn patterns(scope: &mut Scope<'_>, ids: &[Operand], wanted: &Vars) -> Vec<Pattern> {
    let is_repeated = |id| ids.iter().filter(|&&other| other == id).count() > 1;
    let pattern = |&id: &Operand| match id {
        Operand::Var(var) if !scope.bound.contains(var) => {
            scope.bound.insert(var);
            if wanted.contains(var) || is_repeated(id) { Pattern::Bind(var) } else { Pattern::Any }
        }
        known => Pattern::Equal(known),
    };
    ids.iter().map(pattern).collect()
}

fn without(operands: &[Operand], column: usize) -> Vec<Operand> {
    [&operands[..column], &operands[column + 1..]].concat()
}

/// Takes the next number from `counter`.
fn next(counter: &mut usize) -> usize {
    *counter += 1;
    *counter - 1
}
