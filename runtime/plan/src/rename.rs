//! Gives the variables of goals and expressions other numbers.

use crate::{Condition, Expression, Form, Goal, Operand, VarId};

impl Goal {
    /// Replaces each variable, at any depth, by what `renamed` gives for it.
    pub fn rename(&mut self, renamed: &impl Fn(VarId) -> VarId) {
        self.variables = self.variables.iter().map(renamed).collect();
        match &mut self.condition {
            Condition::Atom(atom) => atom.args.iter_mut().for_each(|id| id.rename(renamed)),
            Condition::Same { left, right, .. } => {
                left.rename(renamed);
                right.rename(renamed);
            }
            Condition::Compare { sides, after, .. } => {
                *after = after.iter().map(renamed).collect();
                sides.iter_mut().for_each(|side| side.rename(renamed));
            }
            Condition::Construct { id, fields, .. } => {
                fields.iter_mut().chain([id]).for_each(|id| id.rename(renamed));
            }
            Condition::Not(body) => body.iter_mut().for_each(|goal| goal.rename(renamed)),
            Condition::Generate { var, args, .. } => {
                *var = renamed(*var);
                args.iter_mut().for_each(|arg| arg.rename(renamed));
            }
            Condition::Aggregate(aggregate) => {
                aggregate.result = renamed(aggregate.result);
                aggregate.value.iter_mut().for_each(|value| value.rename(renamed));
                aggregate.body.iter_mut().for_each(|goal| goal.rename(renamed));
            }
        }
    }
}

impl Expression {
    pub(crate) fn rename(&mut self, renamed: &impl Fn(VarId) -> VarId) {
        match &mut self.form {
            Form::Decode(id, _) | Form::Ordinal(id) => id.rename(renamed),
            Form::Apply(_, args) | Form::Call(_, args) => {
                args.iter_mut().for_each(|arg| arg.rename(renamed));
            }
            Form::Number(_) | Form::Symbol(_) => {}
        }
    }
}

impl Operand {
    fn rename(&mut self, renamed: &impl Fn(VarId) -> VarId) {
        if let Self::Var(var) = self {
            *var = renamed(*var);
        }
    }
}
