//! Computing one stratum, round by round.

use std::collections::{BTreeMap, BTreeSet};

use super::order::ordered;
use super::solve::Solver;
use super::terms::Machine;
use super::{Error, Facts, Row, Rows};
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, Relation, RelationId, Rule, Stratum, Subsumption};
use crate::logic::{Value, as_atom, equal};

/// Adds the relations of `stratum` to `facts`, which hold all else that it reads.
pub(super) fn evaluate(
    program: &Program,
    rules: &IdVec<RelationId, Vec<&Rule>>,
    stratum: &Stratum,
    inputs: &Facts,
    machine: &Machine,
    facts: &mut Facts,
) -> Result<(), Error> {
    let is_member = |atom: &Atom| stratum.relations.contains(&atom.relation);
    let rules = stratum.relations.iter().flat_map(|&relation| &rules[relation]);
    let rules = rules.map(|rule| ordered(rule, program)).collect::<Result<Vec<_>, _>>()?;
    let dominated = program.subsumptions.iter().filter(|rule| is_member(&rule.dominated));
    let dominated = dominated.map(|rule| ordered(&finder(rule), program));
    let dominated = dominated.collect::<Result<Vec<_>, _>>()?;

    let given = |&relation: &RelationId| (relation, inputs.get(&relation).cloned());
    let mut derived: Facts = stratum
        .relations
        .iter()
        .map(given)
        .map(|(r, rows)| (r, rows.unwrap_or_default()))
        .collect();
    // Each tuple is offered once, so one that was dropped does not come back.
    let (mut offered, mut recent) = (Facts::new(), Facts::new());
    for round in 0_usize.. {
        machine.round.set(round.saturating_sub(1));
        let solver = Solver::new(machine, facts, &recent);
        for rule in &rules {
            let atoms = rule.body.iter().filter_map(as_atom);
            let recursive: Vec<_> = atoms.filter(|atom| is_member(atom)).collect();
            let rows = derived.entry(rule.head.relation).or_default();
            if round == 0 && recursive.is_empty() {
                rows.extend(solver.derive(rule, None)?);
            }
            for atom in recursive.into_iter().filter(|_| round > 0) {
                rows.extend(solver.derive(rule, Some(atom))?);
            }
        }
        recent = std::mem::take(&mut derived);
        for (&relation, rows) in &mut recent {
            let (declared, held) =
                (&program.relations[relation], facts.entry(relation).or_default());
            if declared.equivalence {
                *rows = equivalence(rows.iter().chain(held.iter()), machine)?;
            }
            let offered = offered.entry(relation).or_default();
            rows.retain(|row| offered.insert(row.clone()) && admit(declared, held, row));
        }
        drop_dominated(&dominated, machine, facts, &mut recent)?;
        let is_full = |relation: &RelationId| {
            let limit = program.relations[*relation].size_limit;
            round > 0 && limit.is_some_and(|limit| facts[relation].len() >= limit)
        };
        if recent.values().all(Rows::is_empty) || stratum.relations.iter().any(is_full) {
            break;
        }
    }
    Ok(())
}

/// Adds `row` to those `held`, unless a choice has been made that excludes it.
fn admit(relation: &Relation, held: &mut Rows, row: &Row) -> bool {
    let is_taken = |domain: &Vec<usize>| {
        held.iter().any(|other| domain.iter().all(|&column| other[column] == row[column]))
    };
    !relation.choice_domains.iter().any(is_taken) && held.insert(row.clone())
}

/// The least equivalence relation that holds `pairs`.
fn equivalence<'a>(pairs: impl Iterator<Item = &'a Row>, machine: &Machine) -> Result<Rows, Error> {
    let mut neighbours: BTreeMap<&Value, Vec<&Value>> = BTreeMap::new();
    for pair in pairs {
        neighbours.entry(&pair[0]).or_default().push(&pair[1]);
        neighbours.entry(&pair[1]).or_default().push(&pair[0]);
    }
    let mut closure = Rows::new();
    while let Some((&start, _)) = neighbours.first_key_value() {
        let (mut class, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(member) = pending.pop() {
            class.insert(member);
            pending.extend(neighbours.remove(member).into_iter().flatten());
        }
        for &a in &class {
            for &b in &class {
                machine.step()?;
                closure.insert(vec![a.clone(), b.clone()]);
            }
        }
    }
    Ok(closure)
}

/// A rule that derives the tuples that `subsumption` drops.
fn finder(subsumption: &Subsumption) -> Rule {
    let Subsumption { dominated, dominating, body, variables, span } = subsumption.clone();
    let columns = dominated.args.iter().cloned().zip(dominating.args.iter().cloned());
    let different = Literal::Not(columns.map(|(a, b)| equal(a, b)).collect());
    let pair = [Literal::Atom(dominated.clone()), Literal::Atom(dominating), different];
    Rule { head: dominated, body: pair.into_iter().chain(body).collect(), variables, span }
}

fn drop_dominated(
    finders: &[Rule],
    machine: &Machine,
    facts: &mut Facts,
    recent: &mut Facts,
) -> Result<(), Error> {
    let solver = Solver::new(machine, facts, recent);
    let found = finders.iter().map(|rule| solver.derive(rule, None));
    let found = found.collect::<Result<Vec<_>, _>>()?;
    for (rule, rows) in finders.iter().zip(found) {
        for held in [&mut *facts, &mut *recent] {
            let held = held.entry(rule.head.relation).or_default();
            rows.iter().for_each(|row| _ = held.remove(row));
        }
    }
    Ok(())
}
