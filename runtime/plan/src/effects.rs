//! What a rule does with dictionaries, in any order of its goals.

use crate::expression::variables_of;
use crate::{Condition, Expression, Form, Goal, Operand, Rule, Type, Vars};

impl Rule {
    /// The columns of the head whose values may have no id yet.
    pub fn computed_columns(&self) -> impl Iterator<Item = usize> {
        let stored = stored_variables(&self.body, Vars::new());
        (0..self.head.args.len()).filter(move |&column| !is_among(self.head.args[column], &stored))
    }

    /// Whether it may apply `ord` to a value that has no id yet.
    pub fn reads_new_ids(&self) -> bool {
        reads_new_ids(&self.body, None, Vars::new())
    }

    /// Calls `visit` with the number of each domain whose dictionary it looks into or adds to.
    pub fn for_each_domain(&self, visit: &mut impl FnMut(usize)) {
        self.body.iter().for_each(|goal| for_each_domain(goal, visit));
    }
}

/// `stored`, and the variables that `body` finds in relations or in the fields of such values.
fn stored_variables(body: &[Goal], mut stored: Vars) -> Vars {
    loop {
        let before = stored.len();
        for goal in body {
            let found = match goal.condition {
                Condition::Atom(ref atom) => variables_of(&atom.args),
                Condition::Construct { id, ref fields, .. } if is_among(id, &stored) => {
                    variables_of(fields)
                }
                Condition::Same { left, right, expected: true }
                    if is_among(left, &stored) || is_among(right, &stored) =>
                {
                    variables_of(&[left, right])
                }
                _ => continue,
            };
            stored = &stored | &found;
        }
        if stored.len() == before {
            return stored;
        }
    }
}

fn is_among(id: Operand, stored: &Vars) -> bool {
    id.as_var().is_none_or(|var| stored.contains(var))
}

/// `value` is that of the aggregate which has this `body`.
fn reads_new_ids(body: &[Goal], value: Option<&Expression>, outer: Vars) -> bool {
    let stored = stored_variables(body, outer);
    let is_new =
        |part: &Expression| matches!(part.form, Form::Ordinal(id) if !is_among(id, &stored));
    value.is_some_and(|value| value.any(&is_new))
        || body.iter().any(|goal| match &goal.condition {
            Condition::Atom(_) | Condition::Same { .. } | Condition::Construct { .. } => false,
            Condition::Compare { sides, .. } => sides.iter().any(|side| side.any(&is_new)),
            Condition::Generate { args, .. } => args.iter().any(|arg| arg.any(&is_new)),
            Condition::Not(body) => reads_new_ids(body, None, stored.clone()),
            Condition::Aggregate(it) => reads_new_ids(&it.body, it.value.as_ref(), stored.clone()),
        })
}

fn for_each_domain(goal: &Goal, visit: &mut impl FnMut(usize)) {
    let (values, body): (&[Expression], &[Goal]) = match &goal.condition {
        Condition::Atom(_) | Condition::Same { .. } => return,
        Condition::Construct { domain, .. } => return visit(domain.number),
        Condition::Compare { sides, .. } => (&**sides, &[]),
        Condition::Not(body) => (&[], body),
        Condition::Generate { domain, args, .. } => {
            visit(domain.number);
            (args, &[])
        }
        Condition::Aggregate(aggregate) => {
            visit(aggregate.domain.number);
            (aggregate.value.as_slice(), &aggregate.body)
        }
    };
    values.iter().for_each(|value| for_each_domain_in(value, visit));
    body.iter().for_each(|goal| for_each_domain(goal, visit));
}

fn for_each_domain_in(value: &Expression, visit: &mut impl FnMut(usize)) {
    if let Form::Decode(_, domain) = value.form {
        visit(domain.number);
    }
    if let Type::Composite(domain) | Type::Foreign(domain) = value.ty {
        visit(domain);
    }
    value.args().iter().for_each(|arg| for_each_domain_in(arg, visit));
}
