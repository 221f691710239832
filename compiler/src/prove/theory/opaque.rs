//! The little that is known of functions, aggregates and composite values.

use std::collections::BTreeSet;
use std::ops::Range;

use super::bodies::Draft;
use super::{Arg, Condition, Kind, PredicateId, Translator};
use crate::ir::{Aggregator, Comparison, Constructor, FunctorId, Literal, Operator, Type};
use crate::logic::Value;
use crate::prove::domain::truth;

/// Something that gives the same results whenever it has the same arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operation {
    Apply(Operator),
    Call(FunctorId),
    Construct(Constructor),
    Order(Comparison),
    Range,
    /// Its variables are numbered as they occur; the `shared` ones are its arguments.
    Aggregate {
        shape: Literal,
        types: Vec<Type>,
        shared: BTreeSet<usize>,
    },
}

impl Operation {
    fn name(&self) -> &'static str {
        match self {
            Self::Apply(_) => "arithmetic and other built-in functions",
            Self::Call(_) => "Rust functions",
            Self::Construct(_) => "records and algebraic data types",
            Self::Order(_) => "the order of composite values and Rust values",
            Self::Range => "`range`",
            Self::Aggregate { .. } => "aggregates",
        }
    }

    fn is_partial(&self) -> bool {
        match self {
            Self::Apply(operator) => operator.is_partial(),
            Self::Aggregate { shape: Literal::Aggregate(aggregate), .. } => {
                !matches!(aggregate.aggregator, Aggregator::Count | Aggregator::Sum)
            }
            _ => false,
        }
    }
}

impl Translator<'_> {
    /// Says that `operation`, as a relation, holds of `args`.
    pub(super) fn unknown(
        &mut self,
        operation: Operation,
        args: Vec<Arg>,
        draft: &Draft,
    ) -> Condition {
        Condition::Atom(self.operation(operation, &args, draft, |_, _, _| {}), args)
    }

    /// The result of `operation`, as a function, for `args`.
    pub(super) fn function(
        &mut self,
        operation: Operation,
        mut args: Vec<Arg>,
        ty: Type,
        draft: &mut Draft,
    ) -> Arg {
        let (arity, result) = (args.len(), draft.variable(ty));
        args.push(result);
        if operation.is_partial() {
            // A second result says whether the first is defined.
            args.push(self.constant(truth(true)));
        }
        let constructor = if let Operation::Construct(it) = operation { Some(it) } else { None };
        let predicate = self.operation(operation, &args, draft, |this, predicate, columns| {
            let atom = Condition::Atom(predicate, variables(0..columns.len()));
            let totality = this.schedule(Draft::of(arity, columns.to_vec(), vec![atom]));
            this.theory.predicates[predicate].kind = Kind::Function { totality, constructor };
            this.determine(predicate, columns, 0..arity);
            if constructor.is_some() {
                this.determine(predicate, columns, arity..arity + 1);
            }
        });
        draft.conditions.push(Condition::Atom(predicate, args));
        result
    }

    /// Says of each column whose type only has branches without fields that it holds one of them.
    pub(super) fn close_enumerations(&mut self, predicate: PredicateId, columns: &[Type]) {
        for (column, &ty) in columns.iter().enumerate() {
            self.theory.omissions.extend(matches!(ty, Type::Foreign(_)).then_some("Rust types"));
            let Type::Composite(composite) = ty else { continue };
            let variants = &self.setting.program.composites[composite].variants;
            if variants.iter().any(|variant| !variant.fields.is_empty()) {
                self.theory.omissions.insert("records and algebraic data types");
                continue;
            }
            let mut conditions = vec![Condition::Atom(predicate, variables(0..columns.len()))];
            for variant in 0..variants.len() {
                let value = Value::Construct(Constructor { composite, variant }, [].into());
                let (held, value) = (Arg::Variable(column), self.constant(value));
                conditions.push(Condition::Compare(Comparison::NotEqual, held, value));
            }
            self.deny(predicate, columns.to_vec(), conditions);
        }
    }

    /// Says that different constructors build different values.
    pub(super) fn separate_constructors(&mut self) {
        let operations = std::mem::take(&mut self.operations);
        let constructors = operations.iter().filter_map(|((operation, columns), &predicate)| {
            matches!(operation, Operation::Construct(_)).then_some((columns, predicate))
        });
        let constructors: Vec<_> = constructors.collect();
        for (place, &(columns, predicate)) in constructors.iter().enumerate() {
            let whole = columns.len() - 1;
            let built =
                |last| Condition::Atom(predicate, [variables(0..whole), vec![last]].concat());
            for node in 0..self.theory.constants.len() {
                if self.theory.constants[node].0 == columns[whole] {
                    let atom = built(Arg::Constant(node));
                    self.deny(predicate, columns[..whole].to_vec(), vec![atom]);
                }
            }
            let earlier = constructors[..place].iter().rev();
            for &(others, other) in earlier.take_while(|it| it.0.last() == columns.last()) {
                let types = [columns, &others[..others.len() - 1]].concat();
                let args = [variables(columns.len()..types.len()), variables(whole..whole + 1)];
                let both = vec![built(Arg::Variable(whole)), Condition::Atom(other, args.concat())];
                self.deny(predicate, types, both);
            }
        }
    }

    /// The predicate of `operation` on the types of `args`. It is given to `describe` if it is new.
    fn operation(
        &mut self,
        operation: Operation,
        args: &[Arg],
        draft: &Draft,
        describe: impl FnOnce(&mut Self, PredicateId, &[Type]),
    ) -> PredicateId {
        let ty = |arg: &Arg| match *arg {
            Arg::Constant(node) => self.theory.constants[node].0,
            Arg::Variable(slot) | Arg::New(slot) => draft.variables[slot],
        };
        let key = (operation, args.iter().map(ty).collect::<Vec<_>>());
        if let Some(&predicate) = self.operations.get(&key) {
            return predicate;
        }
        self.theory.omissions.insert(key.0.name());
        let predicate = self.declare(Kind::Unknown);
        describe(self, predicate, &key.1);
        self.operations.insert(key, predicate);
        predicate
    }

    /// Says that tuples that agree on the columns `key` agree on all.
    fn determine(&mut self, predicate: PredicateId, columns: &[Type], key: Range<usize>) {
        let first = variables(0..columns.len());
        let (mut second, mut types) = (first.clone(), columns.to_vec());
        let others = (0..columns.len()).filter(|column| !key.contains(column));
        for column in others.clone() {
            second[column] = Arg::Variable(types.len());
            types.push(columns[column]);
        }
        for column in others {
            let conditions = vec![
                Condition::Atom(predicate, first.clone()),
                Condition::Atom(predicate, second.clone()),
                Condition::Compare(Comparison::NotEqual, first[column], second[column]),
            ];
            self.deny(predicate, types.clone(), conditions);
        }
    }

    fn deny(&mut self, predicate: PredicateId, types: Vec<Type>, conditions: Vec<Condition>) {
        let axiom = self.schedule(Draft::of(0, types, conditions));
        self.theory.predicates[predicate].axioms.push(axiom);
    }
}

fn variables(slots: Range<usize>) -> Vec<Arg> {
    slots.map(Arg::Variable).collect()
}
