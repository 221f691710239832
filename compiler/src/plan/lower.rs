//! From a flat rule to goals over ids.

use super::domains::VariableDomains;
use super::goal::{AggregateGoal, AtomGoal, Goal};
use super::prepare::is_operand;
use super::vars::Vars;
use super::{DomainId, Domains, Expression, Form, Operand, Source};
use crate::ir::{
    Atom, Comparison, Generator, Literal, Operator, Program, Rule, Term, Type, outer_variables,
};

/// The head and the body of a rule over ids.
pub(super) struct Goals {
    pub(super) head: Vec<Operand>,
    /// One goal for each literal of the flat body.
    pub(super) body: Vec<Goal>,
}

/// Turns a flat rule into goals.
pub(super) struct Lowering<'a> {
    pub(super) program: &'a Program,
    pub(super) domains: &'a mut Domains,
    pub(super) rule: &'a Rule,
    pub(super) variables: &'a VariableDomains,
}

impl Lowering<'_> {
    pub(super) fn goals(&mut self) -> Goals {
        let rule = self.rule;
        let head = self.args(&rule.head);
        Goals { head, body: self.body(&rule.body, &Vars::from_iter(rule.head.variables())) }
    }

    /// `around` are the variables that belong to this body or to one around it, but may not show here.
    fn body(&mut self, body: &[Literal], around: &Vars) -> Vec<Goal> {
        let visible = around | &Vars::from_iter(outer_variables(body));
        body.iter().map(|literal| self.goal(literal, body, &visible)).collect()
    }

    fn goal(&mut self, literal: &Literal, siblings: &[Literal], visible: &Vars) -> Goal {
        let outer = || &Vars::from_iter(literal.variables()) & visible;
        match literal {
            Literal::Atom(atom) => Goal::Atom(AtomGoal {
                source: self.program.relations[atom.relation]
                    .change
                    .map_or(Source::Total(atom.relation), Source::Change),
                args: self.args(atom),
                position: None,
            }),
            Literal::Compare(comparison, left, right) => {
                self.comparison(*comparison, left, right, siblings)
            }
            Literal::Not(body) => Goal::Not { body: self.body(body, visible), outer: outer() },
            Literal::Generate(var, generator) => Goal::Generate {
                var: *var,
                domain: self.variables[*var],
                functor: if let Generator::Call(functor, _) = generator {
                    Some(*functor)
                } else {
                    None
                },
                args: self.expressions(generator.args()),
            },
            Literal::Aggregate(aggregate) => {
                let in_value = aggregate.value.iter().flat_map(Term::variables);
                Goal::Aggregate(Box::new(AggregateGoal {
                    result: aggregate.result,
                    domain: self.variables[aggregate.result],
                    aggregator: aggregate.aggregator,
                    value: aggregate.value.as_ref().map(|value| self.expression(value)),
                    body: self.body(&aggregate.body, &(visible | &in_value.collect())),
                    outer: &outer() - &Vars::of(aggregate.result),
                }))
            }
        }
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
        siblings: &[Literal],
    ) -> Goal {
        let domain = match left.ty(&self.rule.variables, self.program) {
            Type::Composite(composite) => Some(self.domains.composites[composite]),
            _ => left.as_var().or(right.as_var()).map(|var| self.variables[var]),
        };
        match (domain, right) {
            (Some(domain), _)
                if !comparison.is_ordering() && is_operand(left) && is_operand(right) =>
            {
                let (left, right) = (self.operand(left, domain), self.operand(right, domain));
                Goal::Same { left, right, expected: comparison == Comparison::Equal }
            }
            (Some(domain), Term::Construct(constructor, fields))
                if comparison == Comparison::Equal =>
            {
                let fields = self.operands(fields, self.domains.fields[constructor].clone());
                Goal::Shape {
                    id: self.operand(left, domain),
                    domain,
                    variant: constructor.variant,
                    fields,
                }
            }
            _ => {
                // A counter moves on once for each match of the atoms.
                let atoms = siblings.iter().filter(|literal| matches!(literal, Literal::Atom(_)));
                let mut after = Vars::new();
                if left.applies(Operator::Counter) || right.applies(Operator::Counter) {
                    after.extend(atoms.flat_map(Literal::variables));
                }
                Goal::Compare {
                    comparison,
                    left: self.expression(left),
                    right: self.expression(right),
                    after,
                }
            }
        }
    }

    pub(super) fn args(&mut self, atom: &Atom) -> Vec<Operand> {
        if atom.args.is_empty() {
            return vec![Operand::Id(0)];
        }
        self.operands(&atom.args, self.domains.columns[atom.relation].clone())
    }

    fn operands(&mut self, terms: &[Term], domains: Vec<DomainId>) -> Vec<Operand> {
        terms.iter().zip(domains).map(|(term, domain)| self.operand(term, domain)).collect()
    }

    fn operand(&mut self, term: &Term, domain: DomainId) -> Operand {
        term.as_var().map_or_else(|| Operand::Id(self.domains.id_of(term, domain)), Operand::Var)
    }

    fn expressions(&mut self, terms: &[Term]) -> Vec<Expression> {
        terms.iter().map(|term| self.expression(term)).collect()
    }

    fn expression(&mut self, term: &Term) -> Expression {
        let form = match term {
            Term::Var(var) => Form::Decode(Operand::Var(*var), self.variables[*var]),
            Term::Const(constant) => Form::Literal(constant.clone()),
            Term::Construct(constructor, _) => {
                let domain = self.domains.composites[constructor.composite];
                Form::Decode(self.operand(term, domain), domain)
            }
            Term::Apply { operator: Operator::Ordinal, args, .. } => {
                let value = self.expression(&args[0]);
                match (value.ty, value.form.clone()) {
                    (Type::Int(_), _) => Form::Apply(Operator::Convert, vec![value]),
                    (Type::Float(float), _) if float == self.program.word.float() => {
                        Form::Apply(Operator::Reinterpret, vec![value])
                    }
                    (_, Form::Decode(id, _)) => Form::Ordinal(id),
                    _ => unreachable!("flat rules take `ord` of variables only"),
                }
            }
            Term::Apply { operator, args, .. } => Form::Apply(*operator, self.expressions(args)),
            Term::Call(functor, args) => Form::Call(*functor, self.expressions(args)),
        };
        Expression { form, ty: term.ty(&self.rule.variables, self.program) }
    }
}
