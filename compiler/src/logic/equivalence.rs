//! What `eqrel` means, in plain rules.

use super::fresh_variables;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, Relation, RelationId, Rule};

/// Linear rules that make `closed` the least equivalence relation that holds `pairs`.
pub fn equivalence_closure(program: &Program, closed: RelationId, pairs: RelationId) -> Vec<Rule> {
    let Relation { columns, span, .. } = &program.relations[pairs];
    let mut variables = IdVec::default();
    let terms = fresh_variables([&columns[0]; 3], &mut variables);
    let atom = |relation, places: [usize; 2]| Atom {
        relation,
        args: places.map(|place| terms[place].clone()).into(),
    };
    let rule = |head, body: &[Atom]| Rule {
        head: atom(closed, head),
        body: body.iter().cloned().map(Literal::Atom).collect(),
        variables: variables.clone(),
        span: *span,
    };
    vec![
        rule([0, 0], &[atom(pairs, [0, 1])]),
        rule([0, 0], &[atom(pairs, [1, 0])]),
        rule([0, 2], &[atom(closed, [0, 1]), atom(pairs, [1, 2])]),
        rule([0, 2], &[atom(closed, [0, 1]), atom(pairs, [2, 1])]),
    ]
}
