//! An order of a body that keeps few variables alive at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Literal, Program, Term, VarId};
use crate::logic::Flow;

/// How soon a literal should run: the least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// It has at most one solution.
    Test,
    Loop {
        /// How many more variables are alive after it.
        growth: isize,
        constants: Reverse<usize>,
    },
    /// A generator, or a call of a user's function.
    Costly,
}

/// A literal that can run next.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choice {
    rank: Rank,
    place: usize,
}

impl Choice {
    pub fn opens_loop(&self) -> bool {
        self.rank != Rank::Test
    }
}

/// A literal that has not run.
struct Waiting {
    literal: Literal,
    /// The variables that it shares with its body.
    variables: Vec<VarId>,
    is_costly: bool,
    /// Whether it must wait for all literals before it.
    is_guarded: bool,
}

/// A body part way through.
pub(super) struct Walk<'a> {
    /// By their places in the body.
    waiting: BTreeMap<usize, Waiting>,
    /// The places of the waiting literals that have each variable.
    users: BTreeMap<VarId, BTreeSet<usize>>,
    flow: Flow,
    /// The variables that are needed after the body.
    wanted: &'a BTreeSet<VarId>,
    live: BTreeSet<VarId>,
}

impl<'a> Walk<'a> {
    pub fn new(
        body: Vec<Literal>,
        flow: Flow,
        wanted: &'a BTreeSet<VarId>,
        program: &Program,
    ) -> Self {
        let (mut waiting, mut users) = (BTreeMap::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for (place, literal) in body.into_iter().enumerate() {
            let variables = Vec::from_iter(flow.shared_by(&literal));
            variables.iter().for_each(|&var| _ = users.entry(var).or_default().insert(place));
            let is_guarded = program.is_guarded(&literal);
            waiting.insert(
                place,
                Waiting { is_costly: is_costly(&literal), is_guarded, literal, variables },
            );
        }
        Self { waiting, users, flow, wanted, live: BTreeSet::new() }
    }

    /// The variables that have values and are still needed.
    pub fn live(&self) -> &BTreeSet<VarId> {
        &self.live
    }

    /// The best of the literals that can run, and of those that share a live variable if any does.
    pub fn choose(&self) -> Option<Choice> {
        let connected = self.live.iter().flat_map(|var| &self.users[var]);
        self.best(connected).or_else(|| self.best(self.waiting.keys()))
    }

    /// Runs a literal.
    pub fn take(&mut self, Choice { place, .. }: Choice) -> Literal {
        let Waiting { literal, variables, .. } =
            self.waiting.remove(&place).expect("it was chosen");
        self.flow.pass(&literal);
        for var in variables {
            let users = self.users.entry(var).or_default();
            users.remove(&place);
            if users.is_empty() && !self.wanted.contains(&var) {
                self.live.remove(&var);
            } else {
                self.live.insert(var);
            }
        }
        literal
    }

    /// The literals that have not run.
    pub fn into_rest(self) -> impl Iterator<Item = Literal> {
        self.waiting.into_values().map(|waiting| waiting.literal)
    }

    fn best<'p>(&self, places: impl Iterator<Item = &'p usize>) -> Option<Choice> {
        let mut loops = Vec::new();
        let first = self.waiting.keys().next();
        for &place in places.filter(|&it| !self.waiting[it].is_guarded || Some(it) == first) {
            match self.rank(&self.waiting[&place]) {
                Some(Rank::Test) => return Some(Choice { rank: Rank::Test, place }),
                rank => loops.extend(rank.map(|rank| Choice { rank, place })),
            }
        }
        loops.into_iter().min()
    }

    fn rank(&self, Waiting { literal, variables, is_costly, .. }: &Waiting) -> Option<Rank> {
        let is_known = |var| self.live.contains(var);
        let lives_on = |var| self.users[var].len() > 1 || self.wanted.contains(var);
        self.flow.is_ready(literal).then(|| match literal {
            _ if *is_costly => Rank::Costly,
            Literal::Atom(atom) if !variables.iter().all(is_known) => {
                let change = |var| isize::from(lives_on(var)) - isize::from(is_known(var));
                let constants =
                    atom.args.iter().filter(|arg| matches!(arg, Term::Const(_))).count();
                Rank::Loop {
                    growth: variables.iter().map(change).sum(),
                    constants: Reverse(constants),
                }
            }
            _ => Rank::Test,
        })
    }
}

fn is_costly(literal: &Literal) -> bool {
    let mut is_costly = matches!(literal, Literal::Generate(..));
    let mut look = |term: &Term| is_costly |= matches!(term, Term::Call(..));
    literal.walk(&mut |inner| inner.terms().into_iter().for_each(|term| term.walk(&mut look)));
    is_costly
}
