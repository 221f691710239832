//! Turning many rules that differ only in their constants into one rule and a table.
//!
//! Generated programs have such rules by the thousand. A rule costs rustc a thousand times more
//! than a fact.

use std::collections::BTreeMap;
use std::mem;

use super::{Names, depends_on_order, edit_bodies, fresh_variables, has_guards, terms_mut};
use crate::ir::{Atom, Column, Constant, Literal, Program, Relation, Rule, Term, Type};

/// Fewer rules stay as they are, so that each has its own join order and its own line in a profile.
const FEWEST: usize = 64;

/// A rule without its constants.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    head: Atom,
    body: Vec<Literal>,
    types: Vec<Type>,
}

/// One of the rules that have a shape.
struct Row {
    place: usize,
    constants: Vec<Constant>,
}

/// Merges each large family of rules that differ only in their constants. The tables are added
/// after all other relations.
pub fn tabulate_constants(program: &mut Program) {
    let mut places = program.relations.map(|_| Vec::new());
    for (place, rule) in program.rules.iter().enumerate().filter(|(_, it)| !it.body.is_empty()) {
        places[rule.head.relation].push(place);
    }
    let crowded = places.iter().filter(|&(id, own)| own.len() >= FEWEST && program.is_plain(id));
    let mut families: BTreeMap<Shape, Vec<Row>> = BTreeMap::new();
    for &place in crowded.flat_map(|(_, own)| own) {
        if !depends_on_order(&program.rules[place]) {
            let (shape, constants) = take_apart(program.rules[place].clone());
            families.entry(shape).or_default().push(Row { place, constants });
        }
    }
    let mut names = Names::new(program.relations.values().map(|relation| &relation.name));
    let mut is_merged = vec![false; program.rules.len()];
    for rows in families.values().filter(|rows| rows.len() >= FEWEST) {
        merge(rows, &mut names, program);
        rows.iter().for_each(|row| is_merged[row.place] = true);
    }
    let mut is_merged = is_merged.into_iter();
    program.rules.retain(|_| is_merged.next() != Some(true));
}

fn take_apart(mut rule: Rule) -> (Shape, Vec<Constant>) {
    let mut constants = Vec::new();
    edit_constants(&mut rule, &mut |term| {
        if let Term::Const(constant) = mem::replace(term, Term::Const(Constant::Bool(false))) {
            constants.push(constant);
        }
    });
    let variables = rule.variables.values().map(|variable| variable.ty);
    let types = variables.chain(constants.iter().map(Constant::ty)).collect();
    (Shape { head: rule.head, body: rule.body, types }, constants)
}

/// Adds the rule that stands for all `rows`, and its table.
fn merge(rows: &[Row], names: &mut Names, program: &mut Program) {
    let (first, mut rule) = (&rows[0].constants, program.rules[rows[0].place].clone());
    let differs = |&at: &usize| rows.iter().any(|row| row.constants[at] != first[at]);
    let varying = Vec::from_iter((0..first.len()).filter(differs));
    let column = |&at: &usize| Column { name: format!("c{at}"), ty: first[at].ty() };
    let columns = Vec::from_iter(varying.iter().map(column));

    let args = fresh_variables(&columns, &mut rule.variables);
    let mut replacements = (0..).map(|at| Some(args[varying.binary_search(&at).ok()?].clone()));
    edit_constants(&mut rule, &mut |term| {
        if let Some(variable) = replacements.next().flatten() {
            *term = variable;
        }
    });
    let name = names.claim_beside(&program.relations[rule.head.relation], "constants");
    let relation = program.relations.push(Relation::new(name, columns, rule.span));
    for Row { place, constants } in rows {
        let args = varying.iter().map(|&at| Term::Const(constants[at].clone())).collect();
        let (head, span) = (Atom { relation, args }, program.rules[*place].span);
        program.rules.push(Rule { head, body: Vec::new(), variables: Default::default(), span });
    }
    // Guards and calls may need the constants, which must then be known before them.
    let place = if has_guards(&rule, program) { 0 } else { rule.body.len() };
    rule.body.insert(place, Literal::Atom(Atom { relation, args }));
    program.rules.push(rule);
}

/// Calls `edit` on each constant of `rule`.
fn edit_constants(rule: &mut Rule, edit: &mut impl FnMut(&mut Term)) {
    fn within(term: &mut Term, edit: &mut impl FnMut(&mut Term)) {
        match term {
            Term::Const(_) => edit(term),
            _ => term.children_mut().iter_mut().for_each(|child| within(child, edit)),
        }
    }
    rule.head.args.iter_mut().for_each(|arg| within(arg, edit));
    edit_bodies(&mut rule.body, &mut |body| {
        body.iter_mut().flat_map(terms_mut).for_each(|term| within(term, edit));
    });
}
