//! What a program computes, stratum by stratum.

use crate::{Aggregator, Driver, Id, Order, Rule, Traversal};

/// All that a program derives.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// The rules, which joins name by their positions.
    pub rules: Vec<Rule>,
    /// Computes the outputs, and whatever all calls of a query share.
    pub main: Vec<Stratum>,
    /// What a call of each query computes.
    pub queries: Vec<Vec<Stratum>>,
    /// Whether results can depend on which ids new values get, and those have to be chosen by value.
    pub shows_ids: bool,
    /// Whether joins must run on one thread, because results could show the order of evaluation.
    pub is_sequential: bool,
    /// Whether a rule takes `ord` of a value, so that relations can hold ids as numbers.
    pub uses_ord: bool,
}

/// Relations that are computed together, after those of all strata before.
#[derive(Clone, Debug)]
pub struct Stratum {
    /// How their recursion, if any, is solved.
    pub method: Method,
    /// One for each relation, in ascending order of their numbers.
    pub derivations: Vec<Derivation>,
    /// Its joins once more, as far as they can run node by node.
    pub traversal: Traversal,
    /// The relations that it reads in any version, in ascending order.
    pub reads: Vec<usize>,
    /// How a transaction updates it, if not by computing it again.
    pub maintenance: Option<Box<Maintenance>>,
}

/// How a transaction updates a stratum, by delete and rederive (DRed).
#[derive(Clone, Debug)]
pub struct Maintenance {
    /// Finds what the changes below may affect, while their removed tuples are back in place.
    pub overdeletion: Vec<Stratum>,
    /// For each relation of the stratum, the one that gets its overdeleted tuples.
    pub overdeleted: Vec<Option<usize>>,
    /// Derives what follows once those are removed.
    pub rederivation: Stratum,
    /// Set if the stratum holds the results of one aggregate. Nothing is overdeleted then: the first
    /// phase finds the solutions that are gained and lost, and the second those of unknown groups.
    pub accumulation: Option<Accumulation>,
}

/// The relations from which a transaction updates the results of an aggregate.
///
/// A solution has the columns of its group, then the aggregate's own variables, and last its value
/// if it [has one](Self::has_value).
#[derive(Clone, Debug)]
pub struct Accumulation {
    /// How the values combine.
    pub aggregator: Aggregator,
    /// The groups whose results are wanted, unless there is only the group without columns.
    pub groups: Option<usize>,
    /// The solutions that the transaction has added.
    pub gained: usize,
    /// Those that it has taken away. One that has stayed may be on both sides.
    pub lost: usize,
    /// The groups that have to be read in full. The runtime fills it.
    pub unknown: usize,
    /// All solutions of those.
    pub solutions: usize,
}

impl Accumulation {
    /// Whether solutions have values, rather than being counted.
    pub fn has_value(&self) -> bool {
        self.aggregator != Aggregator::Count
    }
}

/// A way to reach a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Semi-naive evaluation: a recursive join reads what the last round added.
    Rounds,
    /// The set column passes through the recursion untouched. A recursive join links keys, and
    /// whole sets then follow the links, one strongly connected component after the other.
    Propagation,
    /// There are no joins. Each relation gets the atoms of its predicate that are true or unknown in
    /// the well-founded model of the cycle that has this number.
    WellFounded(usize),
    /// The same for one relation, whose atoms are formulas in ground rules with disjunctive heads.
    Cases {
        /// What is asked.
        solver: Solver,
        /// The relation of the rules.
        rules: usize,
    },
}

/// What is asked of ground rules with disjunctive heads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// Denied atoms of which every case has one, if there is no case without.
    Conflict,
    /// The goals that hold in every case, or in some.
    Goals,
}

/// Where a relation's tuples come from, and how long they stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// From the user.
    Input,
    /// Derived, and read after its procedure ends.
    Kept,
    /// Derived, and freed after its last use.
    Temporary,
    /// Derived from what a transaction changes, while that is checked.
    Transient,
    /// Derived from what a transaction changes, to keep another relation up to date.
    Survey,
}

/// The rules of one relation.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The relation.
    pub relation: usize,
    /// The columns that its sets may hold, the best for its rules first. If there are none, its
    /// layout is fixed.
    pub set_columns: Vec<usize>,
    /// Its inline facts, laid end to end.
    pub facts: Vec<Id>,
    /// The joins that add tuples.
    pub joins: Vec<Join>,
    /// What else holds of the relation.
    pub semantics: Semantics,
}

/// What holds of a relation besides its rules.
#[derive(Clone, Debug, Default)]
pub struct Semantics {
    /// The joins that find the tuples which subsumption drops.
    pub retractions: Vec<Join>,
    /// Set if its subsumptions only compare columns, which takes no joins.
    pub dominance: Option<Dominance>,
    /// Sets of columns on which no two tuples agree.
    pub choice_domains: Vec<Vec<usize>>,
    /// Set if it is an equivalence relation.
    pub equivalence: Option<Equivalence>,
    /// The size at which recursion stops.
    pub size_limit: Option<usize>,
}

/// Which tuples an equivalence relation holds. Either way, its joins derive pairs that are equivalent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    /// All pairs.
    Pairs,
    /// Each element, with the one that leads its class.
    Leaders,
}

/// When one tuple makes another redundant. Columns that it does not name are a payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dominance {
    /// The columns in which the two agree.
    pub key: Vec<usize>,
    /// The columns in which they are compared. There is at least one.
    pub objectives: Vec<Objective>,
    /// Whether the first objective in which they differ decides. Otherwise the one has to be better
    /// in some and worse in none (Pareto dominance).
    pub is_lexicographic: bool,
    /// Whether two tuples that differ only in their payloads drop each other.
    pub drops_ties: bool,
}

/// A column by which a [`Dominance`] compares tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objective {
    /// The column.
    pub column: usize,
    /// Whether the greater value is the better one.
    pub keeps_greatest: bool,
    /// Whether a tuple dominates only those that are worse in this column.
    pub is_strict: bool,
}

impl Dominance {
    /// The one column outside the key, if a relation of this `arity` has no other.
    pub fn sole_column(&self, arity: usize) -> Option<usize> {
        (self.key.len() + 1 == arity).then(|| self.objectives[0].column)
    }
}

/// One rule, or one semi-naive variant of it.
#[derive(Clone, Debug)]
pub struct Join {
    /// Tells it from the other joins of its procedure, which are numbered from zero.
    pub number: usize,
    /// The position in [`Schedule::rules`].
    pub rule: usize,
    /// What makes it run.
    pub driver: Driver,
    /// The orders that have been compiled, the likeliest best first. There may be none.
    pub compiled: Vec<Compiled>,
}

/// An order that generated code has a function for.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// What the function does.
    pub order: Order,
    /// The position of the function. Orders that have the same steps share one.
    pub function: usize,
}

impl Schedule {
    /// Every join, those of maintenance and of queries too.
    pub fn joins(&self) -> impl Iterator<Item = &Join> {
        self.main.iter().chain(self.queries.iter().flatten()).flat_map(Stratum::all_joins)
    }

    /// The same, to change.
    pub fn joins_mut(&mut self) -> Vec<&mut Join> {
        let mut joins = Vec::new();
        let strata = self.main.iter_mut().chain(self.queries.iter_mut().flatten());
        strata.for_each(|stratum| stratum.add_joins(&mut joins));
        joins
    }
}

impl Semantics {
    /// Whether the relation holds just what its rules derive.
    pub fn is_plain(&self) -> bool {
        let Self { retractions, dominance, choice_domains, equivalence, size_limit } = self;
        retractions.is_empty()
            && dominance.is_none()
            && choice_domains.is_empty()
            && equivalence.is_none()
            && size_limit.is_none()
    }
}

impl Stratum {
    fn add_joins<'a>(&'a mut self, all: &mut Vec<&'a mut Join>) {
        for Derivation { joins, semantics, .. } in &mut self.derivations {
            all.extend(joins.iter_mut().chain(&mut semantics.retractions));
        }
        if let Some(Maintenance { overdeletion, rederivation, .. }) =
            self.maintenance.as_deref_mut()
        {
            overdeletion
                .iter_mut()
                .chain([rederivation])
                .for_each(|stratum| stratum.add_joins(all));
        }
    }

    /// The numbers of the relations that it computes.
    pub fn relations(&self) -> impl Iterator<Item = usize> + Clone {
        self.derivations.iter().map(|derivation| derivation.relation)
    }

    /// The joins that compute it.
    pub fn joins(&self) -> impl Iterator<Item = &Join> {
        let derivations = self.derivations.iter();
        derivations.flat_map(|it| it.joins.iter().chain(&it.semantics.retractions))
    }

    /// Those, and the joins that maintain it.
    pub fn all_joins(&self) -> impl Iterator<Item = &Join> {
        let maintaining = self.maintenance.iter().flat_map(|maintenance| {
            maintenance.overdeletion.iter().chain([&maintenance.rederivation])
        });
        [self].into_iter().chain(maintaining).flat_map(Self::joins)
    }

    /// Whether it takes more than one round.
    pub fn is_recursive(&self) -> bool {
        let mut joins = self.derivations.iter().flat_map(|derivation| &derivation.joins);
        joins.any(|join| join.driver != Driver::Once)
    }
}
