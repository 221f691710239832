//! What the other goals of a block say about the tuples of one atom.
//!
//! The goals are followed outwards from the atom. A pattern on one of its columns adds the fields to
//! the tuple's *row*, and an equation that defines a variable is put in that variable's place. A
//! comparison is then of use if it has a *key* on one side, a value of the row alone, and a known
//! value on the other. In
//!
//! ```text
//! entry(e), e = [at, size], end = at + size, x < end
//! ```
//!
//! with `x` known, the row is `(e, at, size)`, and the key `at + size` has the lower limit `x`.

use super::limits::{Limit, LimitReader, Side};
use super::scope::{Pending, PendingAtom, Scope};
use crate::expression::variables_of;
use crate::ids::Id as _;
use crate::{
    Comparison, Condition, Criterion, Expression, Form, Operand, Pattern, Positions, Step, Type,
    VarId, Vars,
};

/// A definition with more operations is not followed, as each use of it is a copy.
const LARGEST_DEFINITION: usize = 32;

/// The conditions on one atom. Keys and steps name the ids of the row by their positions in it.
pub(super) struct Conditions {
    /// The atom's arguments, and then the fields of the patterns on them.
    pub(super) row: Vec<Operand>,
    /// The steps that find those fields.
    pub(super) patterns: Vec<Filter>,
    /// The tests that need nothing but the row.
    pub(super) tests: Vec<Filter>,
    pub(super) restrictions: Vec<Restriction>,
    /// The goals that an id of the row is not a known one. Each has a bound of the kind `!=`.
    pub(super) exclusions: Vec<Restriction>,
}

/// A goal that an index can meet when it makes a row.
pub(super) struct Filter {
    pub(super) step: Step,
    pub(super) positions: Positions,
}

/// A goal that compares a key with what is known.
pub(super) struct Restriction {
    pub(super) key: Expression,
    pub(super) criterion: Criterion<Expression>,
    pub(super) side: Side,
    /// Whether the rows that an index finds for the criterion are just those that meet the goal.
    pub(super) is_exact: bool,
    pub(super) positions: Positions,
}

impl Conditions {
    /// What the goals of `scope` say about `atom`.
    pub(super) fn of(scope: &Scope<'_>, atom: &PendingAtom<'_>) -> Self {
        let conditions = Self {
            row: atom.args.to_vec(),
            patterns: Vec::new(),
            tests: Vec::new(),
            restrictions: Vec::new(),
            exclusions: Vec::new(),
        };
        let mut reader = Reader { scope, conditions, definitions: Vec::new() };
        let mut goals = Vec::from_iter(scope.goals.iter().filter(|it| it.condition().is_some()));
        for follow in [Reader::follow_pattern, Reader::follow_definition] {
            while let Some(at) = goals.iter().position(|goal| follow(&mut reader, goal).is_some()) {
                goals.remove(at);
            }
        }
        for goal in &goals {
            reader.conditions.tests.extend(reader.conditions.test(goal));
        }
        for goal in goals {
            let restrictions = reader.restrictions(goal, atom);
            reader.conditions.restrictions.extend(restrictions.into_iter().flatten());
            reader.conditions.exclusions.extend(reader.exclusion(goal));
        }
        reader.conditions
    }

    /// `value` in terms of the row, if it needs nothing else.
    pub(super) fn key(&self, value: &Expression) -> Option<Expression> {
        let is_own = value.variables().is_subset(&variables_of(&self.row));
        (is_own && value.is_repeatable()).then(|| {
            let mut key = value.clone();
            key.rename(&|var| self.place(var).expect("it is in the row"));
            key
        })
    }

    /// The goals that the patterns and the tests stand for.
    pub(super) fn filtered(&self) -> Positions {
        Positions::union(self.patterns.iter().chain(&self.tests).map(|it| &it.positions))
    }

    /// The variable by which an index knows `var`.
    fn place(&self, var: VarId) -> Option<VarId> {
        self.row.iter().position(|&id| id == Operand::Var(var)).map(VarId::new)
    }

    fn operand(&self, id: Operand) -> Option<Operand> {
        id.as_var().map_or(Some(id), |var| self.place(var).map(Operand::Var))
    }

    fn test(&self, goal: &Pending<'_>) -> Option<Filter> {
        let step = match goal.condition()? {
            &Condition::Same { left, right, expected } => {
                Step::Same { left: self.operand(left)?, right: self.operand(right)?, expected }
            }
            Condition::Compare { comparison, sides, .. }
                if !sides.iter().any(Expression::calls) =>
            {
                let sides = Box::new([self.key(&sides[0])?, self.key(&sides[1])?]);
                Step::Test { comparison: *comparison, sides }
            }
            _ => return None,
        };
        Some(Filter { step, positions: goal.positions.clone() })
    }
}

impl Restriction {
    /// Whether the key is compared with something that varies.
    pub(super) fn is_join(&self) -> bool {
        self.criterion.values().iter().any(|value| !value.variables().is_empty())
    }
}

/// Finds the conditions.
struct Reader<'s> {
    scope: &'s Scope<'s>,
    conditions: Conditions,
    /// Unknown variables that are not in the row, with their values in terms of the others.
    definitions: Vec<(VarId, Expression)>,
}

impl Reader<'_> {
    /// Follows `goal`, if it is a pattern on an unknown id of the row.
    fn follow_pattern(&mut self, goal: &Pending<'_>) -> Option<()> {
        let &Condition::Construct { id, domain, variant, ref fields } = goal.condition()? else {
            return None;
        };
        let id = self.conditions.operand(id).filter(|_| !self.scope.is_known(id))?;
        let fields = fields.iter().map(|&field| self.field(field)).collect();
        let step = Step::Unpack { id, domain, variant, fields };
        self.conditions.patterns.push(Filter { step, positions: goal.positions.clone() });
        Some(())
    }

    /// Follows `goal`, if it defines a further variable.
    fn follow_definition(&mut self, goal: &Pending<'_>) -> Option<()> {
        let Condition::Compare { comparison: Comparison::Equal, sides, .. } = goal.condition()?
        else {
            return None;
        };
        let [left, right] = &**sides;
        let definition = self.definition(left, right).or(self.definition(right, left));
        self.definitions.push(definition.filter(|_| goal.guards.is_empty())?);
        Some(())
    }

    fn field(&mut self, field: Operand) -> Pattern {
        self.conditions.operand(field).map(Pattern::Equal).unwrap_or_else(|| {
            self.conditions.row.push(field);
            Pattern::Bind(VarId::new(self.conditions.row.len() - 1))
        })
    }

    fn definition(&self, name: &Expression, value: &Expression) -> Option<(VarId, Expression)> {
        let (var, _) = name.as_var().filter(|_| is_sortable(name.ty))?;
        let is_new = !self.at_hand().contains(var) && self.defined(var).is_none();
        let value = is_new.then(|| self.resolved(value))??;
        (value.size() <= LARGEST_DEFINITION).then_some((var, value))
    }

    fn defined(&self, var: VarId) -> Option<&Expression> {
        self.definitions.iter().find(|(defined, _)| *defined == var).map(|(_, value)| value)
    }

    /// The variables that are known or in the row.
    fn at_hand(&self) -> Vars {
        &self.scope.bound | &variables_of(&self.conditions.row)
    }

    /// `value` in terms of the variables at hand.
    fn resolved(&self, value: &Expression) -> Option<Expression> {
        let value = value.replaced(&|part| self.defined(part.as_var()?.0).cloned());
        (value.variables().is_subset(&self.at_hand()) && value.is_repeatable()).then_some(value)
    }

    fn restrictions(&self, goal: &Pending<'_>, atom: &PendingAtom<'_>) -> Option<Vec<Restriction>> {
        let reader = LimitReader { scope: self.scope, conditions: &self.conditions };
        let limits = match goal.condition()? {
            Condition::Compare { comparison, sides, .. } if is_sortable(sides[0].ty) => reader
                .compared(*comparison, [&self.resolved(&sides[0])?, &self.resolved(&sides[1])?]),
            &Condition::Generate { var, ty, domain, functor: None, ref args } => {
                let value = Expression { form: Form::Decode(Operand::Var(var), domain), ty };
                let ends = [self.resolved(&args[0])?, self.resolved(&args[1])?];
                reader.generated(&self.resolved(&value)?, &ends)
            }
            _ => return None,
        };
        let restrictions = limits.into_iter().filter_map(|limit| {
            let Limit { key, criterion, side, is_exact } = limit;
            let calls_too_soon = self.scope.is_blocked(goal)
                && criterion.values().iter().any(Expression::calls)
                || key.calls() && !self.may_call_on_all(goal, atom);
            let positions = goal.positions.clone();
            (!calls_too_soon).then_some(Restriction { key, criterion, side, is_exact, positions })
        });
        Some(restrictions.collect())
    }

    fn exclusion(&self, goal: &Pending<'_>) -> Option<Restriction> {
        let &Condition::Same { left, right, expected: false } = goal.condition()? else {
            return None;
        };
        let (own, known) = if self.scope.is_known(left) { (right, left) } else { (left, right) };
        let key = self.conditions.key(&Expression::id(own))?;
        (known.as_var().is_some() && self.scope.is_known(known)).then(|| Restriction {
            key,
            criterion: Criterion::Bound(Comparison::NotEqual, Expression::id(known)),
            side: Side::Both,
            is_exact: true,
            positions: goal.positions.clone(),
        })
    }

    /// Whether an index may make the calls of `goal` for each tuple of `atom` that passes the
    /// filters. A guard on a known variable of the row has held only for some of the tuples.
    fn may_call_on_all(&self, goal: &Pending<'_>, atom: &PendingAtom<'_>) -> bool {
        let met = &self.conditions.filtered() | &Positions::of(atom.position);
        let mut guards =
            self.scope.goals.iter().filter(|it| !it.positions.is_disjoint(&goal.guards));
        variables_of(&self.conditions.row).is_disjoint(&self.scope.bound)
            && guards.all(|guard| guard.positions.is_subset(&met))
    }
}

/// Whether an index can hash and order the values of `ty`.
fn is_sortable(ty: Type) -> bool {
    matches!(ty, Type::Scalar(_) | Type::Symbol)
}
