//! The databases that a question is about.

use std::collections::BTreeSet;

use crate::ids::IdVec;
use crate::ir::{Program, RelationId, Rule, Stratum, strata};
use crate::logic::{depends_on_order, rules_by_head};

/// A program, and which of its relations may be given any facts.
pub(super) struct Setting<'a> {
    pub(super) program: &'a Program,
    pub(super) rules: IdVec<RelationId, Vec<&'a Rule>>,
    pub(super) strata: Vec<Stratum>,
    /// The position of each relation's stratum.
    pub(super) stratum_of: IdVec<RelationId, usize>,
    /// The relations that may hold facts that no rule derives.
    pub(super) open: BTreeSet<RelationId>,
    /// For each stratum, the reason why it is not the least fixpoint of its rules, if it is not.
    irregularities: Vec<Option<Irregularity>>,
}

/// What makes a stratum hold something other than the least fixpoint of its rules.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Irregularity {
    Subsumption,
    Choice,
    SizeLimit,
    Order,
    Uncertainty,
}

impl<'a> Setting<'a> {
    pub(super) fn new(program: &'a Program, open: BTreeSet<RelationId>) -> Self {
        let (rules, strata) = (rules_by_head(program), strata(program));
        let mut stratum_of = program.relations.map(|_| 0);
        for (position, stratum) in strata.iter().enumerate() {
            stratum.relations.iter().for_each(|&relation| stratum_of[relation] = position);
        }
        let subsumed: BTreeSet<_> =
            program.subsumptions.iter().map(|rule| rule.dominated.relation).collect();
        let of_relation = |relation: &RelationId| {
            let declared = &program.relations[*relation];
            let causes = [
                (declared.uncertainty.is_some(), Irregularity::Uncertainty),
                (rules[*relation].iter().any(|rule| depends_on_order(rule)), Irregularity::Order),
                (declared.size_limit.is_some(), Irregularity::SizeLimit),
                (!declared.choice_domains.is_empty(), Irregularity::Choice),
                (subsumed.contains(relation), Irregularity::Subsumption),
            ];
            causes.into_iter().find_map(|(applies, cause)| applies.then_some(cause))
        };
        let of_stratum = |stratum: &Stratum| stratum.relations.iter().filter_map(of_relation).max();
        let irregularities = strata.iter().map(of_stratum).collect();
        Self { program, rules, strata, stratum_of, open, irregularities }
    }

    pub(super) fn irregularity(&self, relation: RelationId) -> Option<Irregularity> {
        self.irregularities[self.stratum_of[relation]]
    }

    pub(super) fn stratum(&self, relation: RelationId) -> &Stratum {
        &self.strata[self.stratum_of[relation]]
    }

    /// Whether `relation` holds exactly what its rules derive.
    pub(super) fn is_defined_by_rules(&self, relation: RelationId) -> bool {
        !self.open.contains(&relation)
            && !self.program.relations[relation].equivalence
            && self.irregularity(relation).is_none()
    }

    /// The rules of `relations`, without those that do not say what their relation holds.
    pub(super) fn regular_rules(&self, relations: &[RelationId]) -> Vec<&'a Rule> {
        let regular = relations.iter().filter(|&&relation| self.irregularity(relation).is_none());
        regular.flat_map(|&relation| self.rules[relation].iter().copied()).collect()
    }

    /// The relations that the bodies of `rules` read, directly or not.
    pub(super) fn read_by<'r>(
        &self,
        rules: impl IntoIterator<Item = &'r Rule>,
    ) -> BTreeSet<RelationId> {
        let literals = rules.into_iter().flat_map(|rule| &rule.body);
        crate::logic::cone(self.program, literals.flat_map(|it| it.atoms()).map(|it| it.relation))
    }
}

impl Irregularity {
    /// Whether every order of evaluation gives the same tuples.
    pub(super) fn is_deterministic(self) -> bool {
        self == Self::Subsumption
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Subsumption => "subsumption",
            Self::Uncertainty => "disjunctive heads or negation through recursion",
            Self::Choice => "`choice-domain`",
            Self::SizeLimit => "`.limitsize`",
            Self::Order => "functions that depend on the order of evaluation",
        }
    }
}

/// The relations that can be given facts from outside.
pub(super) fn inputs(program: &Program) -> BTreeSet<RelationId> {
    program.relations.iter().filter(|(_, it)| it.is_input()).map(|(id, _)| id).collect()
}

/// The violations of the constraints on a database, without those on a transaction.
pub(super) fn state_constraints(program: &Program) -> Vec<RelationId> {
    let reads = program.dependencies();
    let is_change = |read: &RelationId| program.relations[*read].change.is_some();
    let violations = program.constraints.iter().map(|constraint| constraint.violations);
    violations.filter(|&relation| !reads[relation].iter().any(is_change)).collect()
}
