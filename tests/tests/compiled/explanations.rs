//! Each step of an explanation is checked with the reference evaluator.

use std::collections::BTreeMap;

use backfix_compiler::__private::ir::{Literal, Relation, RelationId};
use backfix_compiler::__private::reference::{Evaluator, Facts, Row};
use backfix_tests::random::{Sample, Size};

use crate::batch::{Batch, Mode, batches};
use crate::rows::{self, Words};

/// How many facts that hold, and how many that do not, are explained for one relation.
const FACTS: usize = 6;

/// One line of an explanation.
struct Step<'a> {
    depth: usize,
    statement: &'a str,
    reason: &'a str,
}

#[test]
fn each_step_of_a_proof_follows_from_those_below_it() {
    for samples in batches(1, 4, Size::Narrow) {
        let last_output = |sample: &Sample| {
            let mut outputs = sample.program.relations.iter().filter(|(_, it)| it.is_output());
            outputs.rfind(|(id, _)| !sample.model[id].is_empty()).map(|(id, _)| id)
        };
        let explained = Vec::from_iter(samples.iter().map(last_output));
        let directives = samples.iter().zip(&explained).filter_map(|(sample, id)| {
            Some(format!(".why {}\n", sample.program.relations[(*id)?].name))
        });
        let directives = String::from_iter(directives);
        let batch = Batch::build(samples, &directives);
        for (sample, relation) in batch.samples.iter().zip(explained) {
            let Some(relation) = relation else { continue };
            let (held, name) = (&sample.model[&relation], &sample.program.relations[relation].name);
            // Mixing the values of two rows often gives one that does not hold.
            let mix = |(a, b): (&Row, &Row)| {
                Row::from_iter(a.iter().take(1).chain(b.iter().skip(1)).cloned())
            };
            let absent =
                held.iter().zip(held.iter().rev()).map(mix).filter(|it| !held.contains(it));
            for row in held.iter().rev().take(FACTS).cloned().chain(absent.take(FACTS)) {
                let fact = format!("{name}({})", rows::arguments(&row, &sample.program));
                let text = batch.run(Mode { threads: 1, stress: None }, &["--why", &fact], &[0]);
                let steps = Vec::from_iter(text.lines().map(step));
                let is_sound = (steps[0].reason != "does not hold") == held.contains(&row)
                    && rows::words(steps[0].statement) == rows::words(&fact)
                    && is_sound(sample, &steps);
                assert!(is_sound, "{text}\nof\n{}", sample.source);
            }
        }
    }
}

fn step(line: &str) -> Step<'_> {
    let text = line.trim_start();
    let (statement, reason) = text.rsplit_once("  ").unwrap_or(("", text));
    Step { depth: (line.len() - text.len()) / 2, statement, reason }
}

fn is_sound(sample: &Sample, steps: &[Step<'_>]) -> bool {
    let mut facts = BTreeMap::<Words, Vec<(RelationId, &Row)>>::new();
    for (&id, held) in &sample.model {
        for row in held {
            let (name, args) =
                (&sample.program.relations[id].name, rows::arguments(row, &sample.program));
            facts.entry(rows::words(&format!("{name}({args})"))).or_default().push((id, row));
        }
    }
    let meant = |step: &Step<'_>| facts.get(&rows::words(step.statement)).into_iter().flatten();
    steps.iter().enumerate().all(|(at, step)| {
        let below = steps[at + 1..].iter().take_while(|it| it.depth > step.depth);
        let premises = below.filter(|it| it.depth == step.depth + 1).flat_map(meant);
        match step.reason {
            "holds" => true,
            "does not hold" => meant(step).next().is_none(),
            "is an input fact" => meant(step).any(|(id, row)| sample.inputs[id].contains(*row)),
            reason if reason.starts_with("by the rule at") => {
                meant(step).any(|&(id, row)| follows(sample, id, row, premises.clone().copied()))
            }
            _ => step.statement.is_empty() || meant(step).next().is_some(),
        }
    })
}

/// Whether a rule of `relation` derives `row` if its positive atoms may read only `premises`.
fn follows<'a>(
    sample: &Sample,
    relation: RelationId,
    row: &Row,
    premises: impl Iterator<Item = (RelationId, &'a Row)>,
) -> bool {
    let mut program = sample.program.clone();
    program.relations =
        program.relations.map(|it| Relation::new(it.name.clone(), it.columns.clone(), it.span));
    program.subsumptions.clear();
    program.rules.retain(|rule| rule.head.relation == relation);
    let twins = sample
        .program
        .relations
        .ids()
        .map(|id| (id, program.relations.push(program.relations[id].clone())));
    let twins = BTreeMap::from_iter(twins);
    let derived = program.relations.push(program.relations[relation].clone());
    for rule in &mut program.rules {
        rule.head.relation = derived;
        for literal in &mut rule.body {
            if let Literal::Atom(atom) = literal {
                atom.relation = twins[&atom.relation];
            }
        }
    }
    let mut facts: Facts = sample.model.clone();
    premises.for_each(|(id, row)| _ = facts.entry(twins[&id]).or_default().insert(row.clone()));
    Evaluator::new(&program).compute(&facts, [derived]).unwrap()[&derived].contains(row)
}
