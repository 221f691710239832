//! Finds an unknown symbol among the substrings of a known one.
//!
//! In `substr(x, 0, strlen(p)) = p` or `x = cat(p, "/", q)`, a known `x` leaves `p` one value for
//! each length. Looking those few up takes the place of a loop over all `p`, and needs no index. The
//! equation is still tested afterwards.

use super::loop_free::target;
use super::scope::{Pending, Scope};
use super::{Builder, cost};
use crate::{
    Comparison, Condition, Domain, Expression, Form, Operand, Operator, Scalar, Step, Target, Type,
    VarId, Vars,
};

/// The type in which lengths are computed.
const LENGTH: Scalar = Scalar::I32;
/// An inline domain has no dictionary for its number to name.
const LENGTHS: Domain = Domain { number: 0, is_inline: true };
/// The part of all substrings that are expected to be found.
const FOUND: f64 = 0.1;

/// An equation says that `part`, a variable that is about to be looked up, is a substring of `whole`.
pub(super) struct Substring<'a> {
    part: &'a Expression,
    whole: &'a Expression,
    /// Where it starts. This is known, but for the length of `part`.
    start: Expression,
    /// Its length, if that is known.
    length: Option<Expression>,
}

impl<'a> Substring<'a> {
    /// What `goal` says, if it is such an equation.
    pub(super) fn of(scope: &Scope<'_>, goal: &Pending<'a>) -> Option<Self> {
        let Condition::Compare { comparison: Comparison::Equal, sides, after } =
            goal.condition()?
        else {
            return None;
        };
        let [left, right] = &**sides;
        if !after.is_empty() || left.calls() || right.calls() || goal.can_run(&scope.bound) {
            return None;
        }
        [(left, right), (right, left)].into_iter().find_map(|(operation, result)| {
            let found = match &operation.form {
                Form::Apply(Operator::Substring, args) => Self::taken(result, args),
                Form::Apply(Operator::Concat, _) => Self::joined(scope, result, operation)?,
                _ => return None,
            };
            let (var, _) = found.part.as_var()?;
            let is_wanted = !scope.bound.contains(var) && scope.is_existing(var);
            let start = found.start_for(&Expression::number(0, LENGTH));
            (is_wanted && scope.is_ready(found.whole) && scope.is_ready(&start)).then_some(found)
        })
    }

    /// `part = substr(args)`.
    fn taken(part: &'a Expression, args: &'a [Expression]) -> Self {
        Self { part, whole: &args[0], start: args[1].clone(), length: None }
    }

    /// The first unknown part of `whole = concatenation`.
    fn joined(
        scope: &Scope<'_>,
        whole: &'a Expression,
        concatenation: &'a Expression,
    ) -> Option<Self> {
        let parts = parts_of(concatenation);
        let position = parts.iter().position(|part| !scope.is_ready(part))?;
        let combine = |operator, first, parts: &[&Expression]| {
            parts.iter().fold(first, |all, part| integer(operator, vec![all, length_of(part)]))
        };
        let start = combine(Operator::Add, Expression::number(0, LENGTH), &parts[..position]);
        let others = [&parts[..position], &parts[position + 1..]].concat();
        let is_only = others.iter().all(|part| scope.is_ready(part));
        let length = is_only.then(|| combine(Operator::Subtract, length_of(whole), &others));
        Some(Self { part: parts[position], whole, start, length })
    }

    /// Where the part starts, if it has this `length`.
    fn start_for(&self, length: &Expression) -> Expression {
        self.start.replaced(&|value| match &value.form {
            Form::Apply(Operator::Length, args) if args[0] == *self.part => {
                Some(Expression::apply(Operator::Convert, vec![length.clone()], value.ty))
            }
            _ => None,
        })
    }

    /// The part, if it has this `length`.
    fn value_for(&self, length: &Expression) -> Expression {
        let args = vec![self.whole.clone(), self.start_for(length), length.clone()];
        Expression::apply(Operator::Substring, args, Type::Symbol)
    }

    /// What trying the substrings would cost for one row, with a guess at what it leaves to do.
    pub(super) fn score(&self) -> f64 {
        match self.length {
            Some(_) => cost::SUBSTRING + cost::REST,
            None => cost::GENERATED * (1.0 + cost::SUBSTRING + FOUND * cost::REST),
        }
    }
}

impl<'a> Builder<'a> {
    /// Binds the part to each value that `substring` allows, for the goal at `position`.
    pub(super) fn try_substrings(
        &mut self,
        scope: &mut Scope<'a>,
        position: usize,
        substring: &Substring<'a>,
    ) {
        let (var, domain) = substring.part.as_var().expect("the part is a variable");
        let length = substring.length.clone().unwrap_or_else(|| {
            let var = self.loop_over_lengths(scope, substring.whole);
            Expression { form: Form::Decode(Operand::Var(var), LENGTHS), ty: Type::Scalar(LENGTH) }
        });
        let value = Box::new(substring.value_for(&length));
        scope.steps.push(Step::Encode { target: target(scope, var, Type::Symbol, domain), value });
        scope.bound.insert(var);
        self.charge(scope, cost::SUBSTRING);
        scope.goals[position].is_implied = true;
        if substring.length.is_none() {
            // A substring that is cut short by the end of the whole must not be found twice.
            let sides = Box::new([length_of(substring.part), length]);
            scope.steps.push(Step::Test { comparison: Comparison::Equal, sides });
            scope.keep(FOUND);
        }
    }

    /// Loops over the numbers from zero to the length of `whole`, in a new variable. The part
    /// varies with them.
    fn loop_over_lengths(&mut self, scope: &mut Scope<'a>, whole: &Expression) -> VarId {
        let var = self.new_variable();
        let target = Target { var, ty: Type::Scalar(LENGTH), domain: LENGTHS, creates: false };
        let end = integer(Operator::Add, vec![length_of(whole), Expression::number(1, LENGTH)]);
        let args = vec![Expression::number(0, LENGTH), end];
        let at = self.new_loop(scope, cost::GENERATED);
        let before = scope.bound.clone();
        scope.bound.insert(var);
        let step = Step::Generate { at, target, functor: None, args };
        scope.enter_loop(step, before, Vars::of(var), cost::GENERATED);
        var
    }
}

/// The parts of `text`, through nested concatenations.
fn parts_of(text: &Expression) -> Vec<&Expression> {
    match &text.form {
        Form::Apply(Operator::Concat, parts) => parts.iter().flat_map(parts_of).collect(),
        _ => vec![text],
    }
}

fn length_of(text: &Expression) -> Expression {
    integer(Operator::Length, vec![text.clone()])
}

fn integer(operator: Operator, args: Vec<Expression>) -> Expression {
    Expression::apply(operator, args, Type::Scalar(LENGTH))
}
