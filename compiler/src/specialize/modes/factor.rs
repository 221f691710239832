//! Factoring a recursion whose answers pass through it unchanged.
//!
//! Asked for `path(a, ?)`, the rule `path(x, z) :- edge(x, y), path(y, z)` would find the answers
//! of every node on the way, although all of them are answers for `a`. So the recursion is turned
//! into a search for the calls that it would make, whose other rules answer for where it started:
//!
//! ```text
//! path_search(a, a).
//! path_search(a, y) :- path_search(a, x), edge(x, y).
//! path(a, z) :- path_search(a, x), edge(x, z).
//! ```

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Mode;
use super::definitions::{Definition, Definitions};
use crate::ids::IdVec;
use crate::ir::{Atom, Column, Literal, Relation, RelationId, Rule, Term};
use crate::logic::{Flow, as_atom, distinct_variables, fresh_variables, occurrences};

/// The most kinds of call that a search may pass through.
const STAGES: usize = 8;

/// One kind of call on the way.
#[derive(Clone, PartialEq)]
struct Stage {
    relation: RelationId,
    mode: Mode,
}

/// A rule of a stage, and the part that it plays.
struct Part {
    stage: usize,
    rule: Rule,
    role: Role,
}

enum Role {
    /// It has no recursive atom, and gives answers.
    Exit,
    /// It hands its answers over to the atom at `place`, which is a call of the stage `next`.
    Step { place: usize, next: usize },
    /// It makes new answers from those at `place`, whatever the call was.
    Extend { place: usize },
}

/// A new relation that answers calls of `relation` in `mode` with one search, if there can be one.
pub(super) fn factor(
    definitions: &mut Definitions,
    relation: RelationId,
    mode: &Mode,
) -> Option<RelationId> {
    let mut stages = vec![Stage { relation, mode: mode.clone() }];
    let parts = classify(definitions, &mut stages)?;
    let steps = parts.iter().any(|part| matches!(part.role, Role::Step { .. }));
    let extends = parts.iter().any(|part| matches!(part.role, Role::Extend { .. }));
    (steps && (stages.len() == 1 || !extends)).then(|| build(definitions, &stages, parts))
}

/// The part that each rule of each stage plays. Adds the stages that it finds to `stages`.
fn classify(definitions: &Definitions, stages: &mut Vec<Stage>) -> Option<Vec<Part>> {
    let level = |relation| definitions.get(relation).map(|found| found.component.level);
    let is_guarded = |literal| definitions.program.is_guarded(literal);
    let mut parts = Vec::new();
    for stage in 0..=STAGES {
        let Some(Stage { relation, mode }) = stages.get(stage).cloned() else { return Some(parts) };
        for rule in &definitions.get(relation)?.rules {
            let atoms = rule.body.iter().enumerate().filter_map(|(at, l)| Some((at, as_atom(l)?)));
            let recursive: Vec<_> =
                atoms.filter(|(_, a)| level(a.relation) == level(relation)).collect();
            let role = match recursive[..] {
                [] => Role::Exit,
                [(place, atom)] if extends(rule, &mode, atom) => Role::Extend { place },
                // A step loses its recursive atom, which therefore must guard no call.
                [(place, atom)] if !rule.body[place..].iter().any(is_guarded) => {
                    let callee =
                        Stage { relation: atom.relation, mode: tail_mode(rule, &mode, place)? };
                    let next =
                        stages.iter().position(|known| *known == callee).unwrap_or_else(|| {
                            stages.push(callee);
                            stages.len() - 1
                        });
                    Role::Step { place, next }
                }
                _ => return None,
            };
            parts.push(Part { stage, rule: rule.clone(), role });
        }
    }
    None
}

/// Whether `columns` are different variables that each stand in just one other place in `rule`.
fn only_pass(columns: &[Term], rule: &Rule) -> bool {
    let uses = occurrences(rule);
    distinct_variables(columns).is_some_and(|variables| variables.iter().all(|&var| uses[var] == 2))
}

/// Whether `rule` hands its bound columns to `atom`, and does nothing else with them.
fn extends(rule: &Rule, mode: &Mode, atom: &Atom) -> bool {
    let bound: Vec<Term> = mode.bound(&rule.head.args).cloned().collect();
    atom.relation == rule.head.relation
        && mode.bound(&atom.args).eq(&bound)
        && only_pass(&bound, rule)
}

/// The mode of the atom at `place`, if its answers are exactly those of `rule`, and if the rest of
/// the body finds its other arguments among finitely many.
fn tail_mode(rule: &Rule, mode: &Mode, place: usize) -> Option<Mode> {
    let atom = as_atom(&rule.body[place])?;
    let results: Vec<Term> = mode.free(&rule.head.args).cloned().collect();
    let callee: Mode = atom.args.iter().map(|arg| !results.contains(arg)).collect();
    let mut rest: Vec<&Literal> = rule.body.iter().collect();
    rest.remove(place);

    let given = mode.given(&rule.head);
    let mut anchored = Flow::new(rule, BTreeSet::new());
    anchored.pass_all(rest.clone());
    let is_finite =
        |arg: &Term| anchored.knows(arg) || arg.as_var().is_some_and(|var| given.contains(&var));
    let is_tail = callee.free(&atom.args).eq(&results)
        && only_pass(&results, rule)
        && callee.bound(&atom.args).all(is_finite)
        && Flow::new(rule, given.clone()).pass_all(rest.clone()).len() == rest.len();
    is_tail.then_some(callee)
}

fn build(definitions: &mut Definitions, stages: &[Stage], parts: Vec<Part>) -> RelationId {
    let Stage { relation: origin, mode } = &stages[0];
    let relations = &mut definitions.program.relations;
    let Relation { name, columns, span, .. } = relations[*origin].clone();
    let start_column =
        |column: &Column| Column { name: format!("first_{}", column.name), ..*column };
    let start_columns: Vec<Column> = mode.bound(&columns).map(start_column).collect();
    let answers = relations.push(Relation::new(name, columns.clone(), span));
    let mut made = vec![(answers, mode.clone())];
    for stage in stages {
        let Relation { name, columns, span, .. } = &relations[stage.relation];
        let columns: Vec<_> =
            start_columns.iter().chain(stage.mode.bound(columns)).cloned().collect();
        let mode = Mode::leading(start_columns.len(), columns.len() - start_columns.len());
        let search = Relation::new(format!("{name}_search"), columns, *span);
        made.push((relations.push(search), mode));
    }
    let searches = |stage: usize, start: &[Term], args: &[Term]| Atom {
        relation: made[stage + 1].0,
        args: start.iter().chain(stages[stage].mode.bound(args)).cloned().collect(),
    };

    let mut variables = IdVec::default();
    let start = fresh_variables(&start_columns, &mut variables);
    let head = Atom { relation: made[1].0, args: [&start[..], &start].concat() };
    let mut rules = vec![Rule { head, body: Vec::new(), variables, span }];
    for Part { stage, mut rule, role } in parts {
        let start = fresh_variables(&start_columns, &mut rule.variables);
        let arrived = Literal::Atom(searches(stage, &start, &rule.head.args));
        match role {
            Role::Exit => {
                let results = stages[stage].mode.free(&rule.head.args).cloned().collect();
                rule.head = Atom { relation: answers, args: mode.merge(start, results) };
                rule.body.insert(0, arrived);
            }
            Role::Step { place, next } => {
                if let Literal::Atom(callee) = rule.body.remove(place) {
                    rule.head = searches(next, &start, &callee.args);
                }
                rule.body.insert(0, arrived);
            }
            Role::Extend { place } => {
                rule.head.relation = answers;
                if let Literal::Atom(callee) = &mut rule.body[place] {
                    callee.relation = answers;
                }
            }
        }
        rules.push(rule);
    }

    let component = definitions.entered[origin].component;
    for (relation, mode) in made {
        let rules = rules.iter().filter(|rule| rule.head.relation == relation).cloned().collect();
        let definition =
            Definition { sole_mode: Some(mode), ..Definition::new(rules, component, *origin) };
        definitions.entered.insert(relation, Rc::new(definition));
    }
    answers
}
