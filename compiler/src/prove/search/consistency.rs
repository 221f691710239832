//! Consistency derivations: finding what is still wrong with the database, and the ways to mend it.

use super::clause::{Alternative, Assumptions, Clause, Goal};
use super::construct::Branch;
use super::join::{Join, Stop};
use super::tables::Tables;
use crate::ir::Comparison;
use crate::prove::budget::OutOfSteps;
use crate::prove::theory::Node;

/// How many violations of one denial compete to be mended next.
const VIOLATIONS: usize = 6;

/// How many constants a node beyond the bound may be made equal to.
const CONSTANTS: usize = 6;

/// The most urgent clause so far.
#[derive(Default)]
struct Agenda(Option<(Urgency, Clause)>);

/// Less is sooner. Older nodes go first, so that no endless chain keeps a conflict from being
/// found, and then the clause that branches least.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    generation: usize,
    width: usize,
}

/// A clause that the database does not satisfy; `None` if it satisfies all.
///
/// A node that has `bound` repeats may only take a value that an older one has.
pub(super) fn next_clause(
    branch: &mut Branch,
    tables: &mut Tables,
    bound: usize,
) -> Result<Option<Clause>, OutOfSteps> {
    branch.budget.spend(20 + 2 * branch.facts.len() + branch.origins.len() / 4)?;
    if let Some(clause) = circular_derivation(branch) {
        return Ok(Some(clause));
    }
    tables.refresh(branch)?;
    let mut agenda = Agenda::default();
    for denial in (0..branch.denials.len()).rev() {
        check(denial, branch, tables, &mut agenda)?;
        if agenda.is_settled() {
            return Ok(agenda.0.map(|(_, clause)| clause));
        }
    }
    if let Some(clause) = beyond(bound, branch) {
        return Ok(Some(clause));
    }
    tables.groups.iter().flat_map(|group| &group.calls).for_each(|it| agenda.call(it, branch));
    offer_rules(branch, tables, &mut agenda);
    Ok(agenda.0.map(|(_, clause)| clause))
}

/// Offers the ways to mend some violations of a denial.
fn check(
    place: usize,
    branch: &mut Branch,
    tables: &Tables,
    agenda: &mut Agenda,
) -> Result<(), OutOfSteps> {
    let denial = &branch.denials[place];
    let reads = &branch.theory.bodies[denial.goal.body].reads;
    branch.budget.spend(2 + reads.len())?;
    let mut changes = reads.iter().map(|&read| tables.tables[read].changed_at);
    if tables.revised_at <= denial.checked_at && changes.all(|time| time <= denial.checked_at) {
        return Ok(());
    }
    let (mut join, mut holds, mut offered) = (Join::new(branch, &tables.tables), true, 0);
    join.run(denial.goal.body, &denial.goal.args, &mut |join, variables| {
        holds = false;
        let mut clause = join.escapes(variables)?;
        clause.assumptions |= denial.assumptions;
        branch.budget.spend(10 + clause.alternatives.len() * branch.achieved.len() / 2)?;
        // A goal that was achieved fails only while one of its own denials is violated.
        if !clause.alternatives.iter().any(|alternative| is_achieved(alternative, branch)) {
            agenda.repair(clause, branch);
            offered += 1;
        }
        if offered == VIOLATIONS || agenda.is_settled() { Err(Stop::Enough) } else { Ok(()) }
    })?;
    join.calls.iter().for_each(|call| agenda.call(call, branch));
    if holds && join.calls.is_empty() {
        branch.denials[place].checked_at = tables.time;
    }
    Ok(())
}

fn is_achieved(alternative: &Alternative, branch: &Branch) -> bool {
    let Alternative::Achieve(goal) = alternative else { return false };
    let is_same = |it: &Goal| it.body == goal.body && branch.values.agree(&it.args, &goal.args);
    branch.achieved.iter().any(is_same)
}

/// Offers the rules of each derived fact that nothing derives yet.
fn offer_rules(branch: &Branch, tables: &Tables, agenda: &mut Agenda) {
    for (place, fact) in branch.facts.iter().enumerate().filter(|(_, fact)| !fact.has_rule) {
        let predicate = &branch.theory.predicates[fact.predicate];
        if predicate.stratum().is_none()
            || tables.tables[fact.predicate].is_founded[&branch.values.ids_of(&fact.args)]
        {
            continue;
        }
        let rules = predicate.definitions().iter().enumerate().filter(|(_, it)| tables.uses(it));
        let derive = |(definition, _)| Alternative::Derive { fact: place, definition };
        let alternatives: Vec<_> = rules.map(derive).collect();
        // Recursion waits, so that what holds of any tuples at all is proved without unfolding it.
        let generation = branch.generation(&fact.args) + usize::from(predicate.is_recursive());
        let urgency = Urgency { generation, width: alternatives.len() };
        agenda.offer(urgency, Clause { alternatives, assumptions: fact.assumptions });
    }
}

/// The earliest derivation of a tuple does not rest on that tuple.
fn circular_derivation(branch: &Branch) -> Option<Clause> {
    branch.facts.iter().find_map(|fact| {
        let consequences =
            std::iter::successors(fact.consequence, |&it| branch.facts[it].consequence);
        let same = consequences.map(|place| &branch.facts[place]).find(|later| {
            later.predicate == fact.predicate && branch.values.agree(&later.args, &fact.args)
        })?;
        let pairs = fact.args.iter().zip(&same.args).filter(|(a, b)| a != b);
        let alternatives = pairs.map(|(&a, &b)| Alternative::Compare(Comparison::NotEqual, a, b));
        Some(Clause { alternatives: alternatives.collect(), assumptions: fact.assumptions })
    })
}

/// The older nodes that a node beyond the `bound` could be.
fn beyond(bound: usize, branch: &Branch) -> Option<Clause> {
    let values = &branch.values;
    let is_new = |node: Node| !values.ids[..node].contains(&values.ids[node]);
    let node =
        (0..values.ids.len()).find(|&it| branch.origins[it].repeats >= bound && is_new(it))?;
    let older = (0..node).rev().filter(|&it| values.types[it] == values.types[node]);
    let (constants, others): (Vec<_>, Vec<_>) = older.partition(|&it| values.is_constant(it));
    let choices =
        others.into_iter().filter(|&it| is_new(it)).chain(constants.into_iter().take(CONSTANTS));
    let alternatives = choices.map(|other| Alternative::Compare(Comparison::Equal, node, other));
    Some(Clause { alternatives: alternatives.collect(), assumptions: Assumptions::BOUND })
}

impl Agenda {
    fn offer(&mut self, urgency: Urgency, clause: Clause) {
        if self.0.as_ref().is_none_or(|(best, _)| urgency < *best) {
            self.0 = Some((urgency, clause));
        }
    }

    /// Offers the ways to mend a violation.
    fn repair(&mut self, mut clause: Clause, branch: &Branch) {
        let mut urgency = Urgency::default();
        for alternative in &clause.alternatives {
            // Values are equal almost only where they must be, so `!=` will fail at once.
            urgency.width +=
                usize::from(!matches!(alternative, Alternative::Compare(Comparison::NotEqual, ..)));
            if let Alternative::Achieve(goal) = alternative {
                urgency.generation = urgency.generation.max(branch.generation(&goal.args));
            }
        }
        // A comparison adds no facts, and so leads to the smaller database.
        clause.alternatives.sort_by_key(|it| matches!(it, Alternative::Achieve(_)));
        self.offer(urgency, clause);
    }

    /// Offers to give a call of a function its result.
    fn call(&mut self, call: &Goal, branch: &Branch) {
        let alternatives = vec![Alternative::Achieve(call.clone())];
        self.repair(Clause { alternatives, assumptions: Assumptions::default() }, branch);
    }

    /// Whether no clause could be more urgent.
    fn is_settled(&self) -> bool {
        self.0.as_ref().is_some_and(|(urgency, _)| *urgency == Urgency::default())
    }
}
