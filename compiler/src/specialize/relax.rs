//! Restoring stratification.
//!
//! In `reach(y) :- reach(x), edge(x, y), !blocked(y)` the goals for `blocked` come from `reach`,
//! which waits for their answers. Posing too many goals does no harm, so they are taken instead
//! from a *relaxed* copy of the cycle: one that leaves out the negations and aggregates in it.
//! It leaves out each call of a user's function that thereby loses a guard, too.

use std::collections::{BTreeMap, BTreeSet};

use super::modes::Call;
use crate::ir::{Atom, Literal, Program, Relation, RelationId, Rule, Term, strata};
use crate::logic::{Flow, as_atom, edit_atoms, rules_by_head};

/// What a relation of the specialized program holds.
#[derive(Clone, Copy)]
pub(super) struct Role<'a> {
    pub call: &'a Call,
    /// Whether it holds goals, and so may hold more than its rules say.
    pub is_goal: bool,
}

/// What becomes of a call whose guards a relaxed copy lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum UnguardedCalls {
    Dropped,
    /// The last resort, where goals that a relation cannot do without come from such a call.
    Kept,
}

/// Breaks each cycle through a negation or an aggregate. Where one cannot be broken, the error
/// holds the user's relations that are negated or aggregated in it. It also holds those that are
/// [read too early](read_too_early).
pub(super) fn stratify(
    program: &mut Program,
    roles: &BTreeMap<RelationId, Role>,
    unguarded: UnguardedCalls,
) -> Result<(), BTreeSet<RelationId>> {
    let by_head = rules_by_head(program);
    let cycles: Vec<Cycle> = (strata(program).into_iter())
        .filter(|stratum| stratum.recursive)
        .filter_map(|stratum| {
            let rules = stratum.relations.iter().flat_map(|&member| by_head[member].clone());
            let whole = |&member: &RelationId| {
                (member, vec![true; program.relations[member].columns.len()])
            };
            let columns = stratum.relations.iter().map(whole).collect();
            let mut cycle = Cycle { roles, unguarded, columns, rules: Vec::new() };
            let is_faulty = rules.clone().any(|rule| cycle.awaited(&rule.body).next().is_some());
            is_faulty.then(|| {
                cycle.rules.extend(rules.cloned());
                cycle
            })
        })
        .collect();

    let replaced: BTreeSet<_> = cycles.iter().flat_map(|cycle| cycle.columns.keys()).collect();
    program.rules.retain(|rule| !replaced.contains(&rule.head.relation));
    let mut stuck = BTreeSet::new();
    for mut cycle in cycles {
        cycle.find_columns(program);
        if cycle.rewrite(program).is_none() {
            let awaited = cycle.rules.iter().flat_map(|rule| cycle.awaited(&rule.body));
            stuck.extend(awaited.map(|atom| roles[&atom.relation].call.origin));
        }
    }
    stuck.extend(read_too_early(program, roles));
    if stuck.is_empty() { Ok(()) } else { Err(stuck) }
}

/// The user's relations with a subsumption whose goals come from a recursion that also reads their
/// answers, although it is a later stratum. It would see tuples that are about to be dropped.
fn read_too_early(program: &Program, roles: &BTreeMap<RelationId, Role>) -> Vec<RelationId> {
    let subsumed = program.subsumptions.iter().map(|it| it.dominated.relation);
    let subsumed = BTreeSet::from_iter(subsumed.filter(|relation| roles.contains_key(relation)));
    if subsumed.is_empty() {
        return Vec::new();
    }
    let by_head = rules_by_head(program);
    let mut early = Vec::new();
    for stratum in strata(program).into_iter().filter(|stratum| stratum.recursive) {
        for rule in stratum.relations.iter().flat_map(|&member| &by_head[member]) {
            let atoms = || rule.body.iter().filter_map(as_atom).map(|atom| atom.relation);
            let involved = atoms().chain([rule.head.relation]).filter_map(|it| roles.get(&it));
            let level = involved.map(|role| role.call.level).max();
            let read = atoms().filter(|it| subsumed.contains(it) && stratum.relations.contains(it));
            let calls = read.map(|relation| roles[&relation].call);
            early.extend(calls.filter(|call| Some(call.level) < level).map(|call| call.origin));
        }
    }
    early
}

/// Relations that depend on one another, somewhere through a negation or an aggregate.
struct Cycle<'a> {
    roles: &'a BTreeMap<RelationId, Role<'a>>,
    unguarded: UnguardedCalls,
    /// For each of them, whether its relaxed copy has each column.
    columns: BTreeMap<RelationId, Vec<bool>>,
    rules: Vec<Rule>,
}

impl Cycle<'_> {
    fn holds(&self, atom: &Atom) -> bool {
        self.columns.contains_key(&atom.relation)
    }

    /// The atoms of the cycle that are nested in `body`.
    fn awaited<'b>(&self, body: &'b [Literal]) -> impl Iterator<Item = &'b Atom> {
        let nested = body.iter().flat_map(Literal::nested).flat_map(Literal::atoms);
        nested.filter(|atom| self.holds(atom))
    }

    fn narrow<T>(&self, relation: RelationId, columns: &mut Vec<T>) {
        let mut is_kept = self.columns.get(&relation).into_iter().flatten();
        columns.retain(|_| is_kept.next() != Some(&false));
    }

    /// What is left of the body of `rule` in the relaxed copy, and what that binds.
    fn relaxed_body(&self, rule: &Rule, program: &Program) -> (Vec<Literal>, Flow) {
        let mut body = Vec::new();
        // What is bound so far, as long as all that has been passed is as strict as it was.
        let mut exact = Some(Flow::new(rule, BTreeSet::new()));
        for mut literal in rule.body.iter().cloned() {
            let is_awaited = self.awaited(std::slice::from_ref(&literal)).next().is_some();
            // Goals guard nothing, so more of them do no harm.
            let is_weakened = as_atom(&literal)
                .is_some_and(|it| self.holds(it) && !self.roles[&it.relation].is_goal);
            if let Literal::Atom(atom) = &mut literal {
                self.narrow(atom.relation, &mut atom.args);
            }
            exact = exact.filter(|flow| !is_awaited && !is_weakened && flow.is_ready(&literal));
            exact.iter_mut().for_each(|flow| flow.pass(&literal));
            let is_dropped = self.unguarded == UnguardedCalls::Dropped
                && exact.is_none()
                && program.is_guarded(&literal);
            if !is_awaited && !is_dropped {
                body.push(literal);
            }
        }
        let mut flow = Flow::new(rule, BTreeSet::new());
        (flow.pass_all(body.iter().collect()).into_iter().cloned().collect(), flow)
    }

    /// Leaves out of the relaxed copy each column that it could not bind, and each in which it
    /// could invent values for ever, now that it lacks a test that may have stopped it.
    fn find_columns(&mut self, program: &Program) {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for rule in &self.rules {
                let (body, _) = self.relaxed_body(rule, program);
                let (inside, outside): (Vec<_>, Vec<_>) = body
                    .iter()
                    .partition(|literal| as_atom(literal).is_some_and(|a| self.holds(a)));
                let copied: BTreeSet<_> = inside.into_iter().flat_map(Literal::variables).collect();
                let mut anchored = Flow::new(rule, BTreeSet::new());
                anchored.pass_all(outside);
                let is_copied = |arg: &Term| arg.as_var().is_some_and(|var| copied.contains(&var));
                let columns = self.columns.entry(rule.head.relation).or_default();
                for (is_kept, arg) in columns.iter_mut().zip(&rule.head.args) {
                    if *is_kept && !is_copied(arg) && !anchored.knows(arg) {
                        (*is_kept, is_settled) = (false, false);
                    }
                }
            }
        }
    }

    /// Whether `rule` poses goals that depend on a later stratum of the user's program. Without
    /// such rules the cycle is stratified as that program is.
    fn reaches_up(&self, rule: &Rule) -> bool {
        let level = |atom: &Atom| self.roles[&atom.relation].call.level;
        let mut atoms = rule.body.iter().filter_map(as_atom).filter(|atom| self.holds(atom));
        self.roles[&rule.head.relation].is_goal
            && (atoms.any(|atom| level(atom) > level(&rule.head))
                || self.awaited(&rule.body).any(|atom| level(atom) >= level(&rule.head)))
    }

    /// Adds the new rules to `program`; `None` if some goal needs a column that is left out.
    fn rewrite(&self, program: &mut Program) -> Option<()> {
        let mut copies = BTreeMap::new();
        for &member in self.columns.keys() {
            let Relation { name, mut columns, span, .. } = program.relations[member].clone();
            self.narrow(member, &mut columns);
            let copy = Relation::new(format!("{name}_relaxed"), columns, span);
            copies.insert(member, program.relations.push(copy));
        }
        for rule in &self.rules {
            let (body, flow) = self.relaxed_body(rule, program);
            let mut relaxed = Rule { body, ..rule.clone() };
            self.narrow(rule.head.relation, &mut relaxed.head.args);
            edit_atoms(&mut relaxed, &mut |atom| {
                atom.relation = copies.get(&atom.relation).copied().unwrap_or(atom.relation);
            });
            let mut exact = rule.clone();
            if self.reaches_up(rule) {
                rule.head.args.iter().all(|arg| flow.knows(arg)).then_some(())?;
                exact.body.clone_from(&relaxed.body);
            }
            program.rules.extend([relaxed, exact]);
        }
        Some(())
    }
}
