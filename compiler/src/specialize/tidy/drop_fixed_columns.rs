//! Dropping columns that can hold only one value: a constant, or an argument of the query.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rules, retain_flagged};
use crate::ids::IdVec;
use crate::ir::{Atom, Constant, Literal, Program, Relation, RelationId, Rule, Term};
use crate::logic::{as_atom, edit_bodies, equal, fresh_variables};

/// The one value of a column.
#[derive(Clone, PartialEq)]
enum Fixed {
    Constant(Constant),
    Argument { arguments: RelationId, column: usize },
}

/// For each relation, the value of each column that has just one; `None` while it has no tuple.
type Values = IdVec<RelationId, Option<Vec<Option<Fixed>>>>;

pub(super) fn drop_fixed_columns(rules: &mut Rules) {
    let mut values = find(rules);
    for relation in values.ids() {
        match &values[relation] {
            Some(columns) if rules.is_private[relation] => {
                let declared = &mut rules.program.relations[relation].columns;
                retain_flagged(declared, columns.iter().map(Option::is_none));
            }
            _ => values[relation] = None,
        }
    }
    let old = std::mem::take(&mut rules.program.rules);
    let new = old.into_iter().filter_map(|rule| rewrite(rule, &values, rules)).collect();
    rules.program.rules = new;
}

fn find(Rules { program, arguments, is_private, .. }: &Rules) -> Values {
    let initial = |(relation, declared): (RelationId, &Relation)| {
        let is_fixed = arguments.contains(&relation);
        let value = |column| is_fixed.then_some(Fixed::Argument { arguments: relation, column });
        (!is_private[relation]).then(|| (0..declared.columns.len()).map(value).collect())
    };
    let mut values: Values = program.relations.iter().map(initial).collect();
    let mut readers = program.relations.map(|_| Vec::new());
    for (place, rule) in program.rules.iter().enumerate() {
        rule.body.iter().filter_map(as_atom).for_each(|atom| readers[atom.relation].push(place));
    }
    let mut pending: BTreeSet<usize> = (0..program.rules.len()).collect();
    while let Some(place) = pending.pop_first() {
        let head = program.rules[place].head.relation;
        let Some(mut derived) = derive(&program.rules[place], &values) else { continue };
        for (new, old) in derived.iter_mut().zip(values[head].iter().flatten()) {
            new.take_if(|new| old.as_ref() != Some(new));
        }
        if values[head].as_ref() != Some(&derived) {
            values[head] = Some(derived);
            pending.extend(&readers[head]);
        }
    }
    values
}

/// What is fixed in the tuples that `rule` derives; `None` if it derives none yet.
fn derive(rule: &Rule, values: &Values) -> Option<Vec<Option<Fixed>>> {
    let mut known = rule.variables.map(|_| None);
    for atom in rule.body.iter().filter_map(as_atom) {
        for (arg, value) in atom.args.iter().zip(values[atom.relation].as_ref()?) {
            if let Term::Var(var) = arg {
                known[*var] = known[*var].or(value.as_ref());
            }
        }
    }
    let value = |arg: &Term| match arg {
        Term::Var(var) => known[*var].cloned(),
        Term::Const(constant) => Some(Fixed::Constant(constant.clone())),
        _ => None,
    };
    Some(rule.head.args.iter().map(value).collect())
}

/// `rule` without the fixed columns. It reads each query's arguments once, if it needs them.
fn rewrite(mut rule: Rule, values: &Values, rules: &Rules) -> Option<Rule> {
    let Rule { head, body, variables, .. } = &mut rule;
    if let Some(columns) = &values[head.relation] {
        retain_flagged(&mut head.args, columns.iter().map(Option::is_none));
    }
    let program: &Program = rules.program;
    let mut read = BTreeMap::new();
    let mut term = |value: &Fixed| match *value {
        Fixed::Constant(ref constant) => Term::Const(constant.clone()),
        Fixed::Argument { arguments, column } => {
            let fresh = || fresh_variables(&program.relations[arguments].columns, variables);
            read.entry(arguments).or_insert_with(fresh)[column].clone()
        }
    };
    edit_bodies(body, &mut |body| {
        for literal in std::mem::take(body) {
            match literal {
                Literal::Atom(Atom { relation, args }) if rules.arguments.contains(&relation) => {
                    for (column, arg) in args.into_iter().enumerate() {
                        body.push(equal(
                            arg,
                            term(&Fixed::Argument { arguments: relation, column }),
                        ));
                    }
                }
                Literal::Atom(mut atom) => {
                    let mut columns = values[atom.relation].iter().flatten();
                    atom.args.retain(|arg| {
                        let Some(Some(value)) = columns.next() else { return true };
                        body.push(equal(arg.clone(), term(value)));
                        false
                    });
                    body.push(Literal::Atom(atom));
                }
                _ => body.push(literal),
            }
        }
    });
    body.splice(
        ..0,
        read.into_iter().map(|(relation, args)| Literal::Atom(Atom { relation, args })),
    );
    rules.simplify(rule)
}
