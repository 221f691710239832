//! From a flat rule to goals over ids.

use std::collections::BTreeSet;

use backfix_plan::{
    self as plan, Condition, Expression, Form, Goal, Operand, Source, Vars, Version,
};

use super::domains::VariableDomains;
use super::guards::{Surroundings, add_guards};
use super::prepare::is_operand;
use super::{Catalog, DomainId, Domains, Procedure};
use crate::ids::Id;
use crate::ir::{
    Atom, AtomOrder, Comparison, Constant, Direction, Generator, Literal, Occurrence, Operator,
    Program, RelationId, Rule, Term, Type, VarId, outer_variables,
};
use crate::logic::as_atom;

/// Turns a flat rule into goals.
pub(super) struct Lowering<'a> {
    pub(super) program: &'a Program,
    pub(super) catalog: &'a Catalog,
    pub(super) procedure: Procedure,
    /// The relation that holds the arguments, if the procedure is a query.
    pub(super) arguments: Option<RelationId>,
    pub(super) domains: &'a mut Domains,
    pub(super) rule: &'a Rule,
    pub(super) variables: &'a VariableDomains,
    /// The relations that are computed by propagation, and so are empty until that ends.
    pub(super) propagated: &'a BTreeSet<RelationId>,
    /// Whether a body so far has needed a [witness](super::guards) for some guards.
    pub(super) has_witness: bool,
}

impl Lowering<'_> {
    /// The rule, whose body begins with one goal for each literal.
    pub(super) fn lower(&mut self, site: usize) -> plan::Rule {
        let rule = self.rule;
        let orders = self.program.plans.get(&rule.span).into_iter().flatten();
        let mut hints = Vec::from_iter(orders.map(|order| hint(rule, order)));
        hints.dedup();
        let head = self.atom(&rule.head);
        let body = self.body(&rule.body, &Vars::new(), &vars(rule.head.variables()));
        let names = || rule.variables.values().map(|variable| variable.name.clone());
        let copies = names().filter(|_| self.has_witness).map(|name| name + "'");
        plan::Rule { site, head, body, variables: names().chain(copies).collect(), hints }
    }

    /// `given` are the variables of the bodies around, and `also` are this body's own ones that may
    /// not show in it.
    fn body(&mut self, body: &[Literal], given: &Vars, also: &Vars) -> Vec<Goal> {
        let visible = &(given | also) | &vars(outer_variables(body));
        let goal = |literal| Goal::new(self.condition(literal, body, &visible), &visible);
        let mut goals = Vec::from_iter(body.iter().map(goal));
        let calls = (0..body.len()).filter(|&position| self.program.is_guarded(&body[position]));
        let calls = calls.collect();
        let around = Surroundings {
            given,
            variables: self.rule.variables.len(),
            is_fleeting: &|atom| {
                let relation = self.catalog.relation(self.procedure, atom.source.relation);
                atom.is_single || self.propagated.contains(&relation)
            },
        };
        add_guards(&mut goals, &calls, &around);
        self.has_witness |= goals.len() > body.len();
        goals
    }

    fn condition(&mut self, literal: &Literal, siblings: &[Literal], visible: &Vars) -> Condition {
        match literal {
            Literal::Atom(atom) => Condition::Atom(self.atom(atom)),
            Literal::Compare(comparison, left, right) => {
                self.comparison(*comparison, left, right, siblings)
            }
            Literal::Not(body) => Condition::Not(self.body(body, visible, &Vars::new())),
            Literal::Generate(result, generator) => Condition::Generate {
                var: var(*result),
                ty: self.ty(self.rule.variables[*result].ty),
                domain: self.domain(self.variables[*result]),
                functor: match generator {
                    Generator::Call(functor, _) => Some(self.catalog.functor_number(*functor)),
                    Generator::Range(_) => None,
                },
                args: self.expressions(generator.args()),
            },
            Literal::Aggregate(aggregate) => {
                let in_value = vars(aggregate.value.iter().flat_map(Term::variables));
                Condition::Aggregate(Box::new(plan::Aggregate {
                    result: var(aggregate.result),
                    ty: self.ty(self.rule.variables[aggregate.result].ty),
                    domain: self.domain(self.variables[aggregate.result]),
                    aggregator: aggregate.aggregator,
                    value: aggregate.value.as_ref().map(|value| self.expression(value)),
                    body: self.body(&aggregate.body, visible, &in_value),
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
    ) -> Condition {
        let domain = match left.ty(&self.rule.variables, self.program) {
            Type::Composite(composite) => Some(self.domains.composites[composite]),
            _ => left.as_var().or(right.as_var()).map(|var| self.variables[var]),
        };
        match (domain, right) {
            (Some(domain), _)
                if !comparison.is_ordering() && is_operand(left) && is_operand(right) =>
            {
                Condition::Same {
                    left: self.operand(left, domain),
                    right: self.operand(right, domain),
                    expected: comparison == Comparison::Equal,
                }
            }
            (Some(domain), Term::Construct(constructor, fields))
                if comparison == Comparison::Equal =>
            {
                Condition::Construct {
                    fields: self.operands(fields, self.domains.fields[constructor].clone()),
                    id: self.operand(left, domain),
                    domain: self.domain(domain),
                    variant: constructor.variant,
                }
            }
            _ => {
                // A counter moves on once for each match of the atoms.
                let counts = left.applies(Operator::Counter) || right.applies(Operator::Counter);
                let atoms = siblings.iter().filter_map(as_atom).filter(|_| counts);
                let after = vars(atoms.flat_map(Atom::variables));
                let sides = Box::new([self.expression(left), self.expression(right)]);
                Condition::Compare { comparison, sides, after }
            }
        }
    }

    pub(super) fn atom(&mut self, atom: &Atom) -> plan::Atom {
        let change = self.program.relations[atom.relation].change;
        let relation = change.map_or(atom.relation, |change| change.relation);
        let version = change.map_or(Version::Total, |change| match change.direction {
            Direction::Inserted => Version::Inserted,
            Direction::Removed => Version::Removed,
        });
        let args = match atom.args[..] {
            [] => vec![Operand::Id(0)],
            _ => self.operands(&atom.args, self.domains.columns[atom.relation].clone()),
        };
        let source = Source { relation: self.catalog.number(self.procedure, relation), version };
        plan::Atom { source, args, is_single: self.arguments == Some(relation) }
    }

    fn operands(&mut self, terms: &[Term], domains: Vec<DomainId>) -> Vec<Operand> {
        terms.iter().zip(domains).map(|(term, domain)| self.operand(term, domain)).collect()
    }

    fn operand(&mut self, term: &Term, domain: DomainId) -> Operand {
        match term.as_var() {
            Some(found) => Operand::Var(var(found)),
            None => Operand::Id(self.domains.id_of(term, domain)),
        }
    }

    fn expressions(&mut self, terms: &[Term]) -> Vec<Expression> {
        terms.iter().map(|term| self.expression(term)).collect()
    }

    fn expression(&mut self, term: &Term) -> Expression {
        let form = match term {
            Term::Var(found) => {
                Form::Decode(Operand::Var(var(*found)), self.domain(self.variables[*found]))
            }
            Term::Const(Constant::Symbol(text)) => Form::Symbol(text.clone()),
            Term::Const(number) => Form::Number(number.bits()),
            Term::Construct(constructor, _) => {
                let domain = self.domains.composites[constructor.composite];
                Form::Decode(self.operand(term, domain), self.domain(domain))
            }
            Term::Apply { operator: Operator::Ordinal, args, .. } => {
                let value = self.expression(&args[0]);
                match (args[0].ty(&self.rule.variables, self.program), &value.form) {
                    (Type::Int(_), _) => Form::Apply(Operator::Convert, vec![value]),
                    (Type::Float(float), _) if float == self.program.word.float() => {
                        Form::Apply(Operator::Reinterpret, vec![value])
                    }
                    (_, &Form::Decode(id, _)) => Form::Ordinal(id),
                    _ => unreachable!("flat rules take `ord` of variables only"),
                }
            }
            Term::Apply { operator, args, .. } => Form::Apply(*operator, self.expressions(args)),
            Term::Call(functor, args) => {
                Form::Call(self.catalog.functor_number(*functor), self.expressions(args))
            }
        };
        Expression { form, ty: self.ty(term.ty(&self.rule.variables, self.program)) }
    }

    fn domain(&self, domain: DomainId) -> plan::Domain {
        plan::Domain { number: domain.index(), is_inline: self.domains.all[domain].inline }
    }

    fn ty(&self, ty: Type) -> plan::Type {
        self.domains.runtime_type(ty)
    }
}

fn var(var: VarId) -> plan::VarId {
    plan::VarId::new(var.index())
}

fn vars(vars: impl IntoIterator<Item = VarId>) -> Vars {
    vars.into_iter().map(var).collect()
}

/// The positions in the body of `rule` of those atoms of `order` that it has.
fn hint(rule: &Rule, order: &AtomOrder) -> Vec<usize> {
    let position = |&Occurrence { relation, index }: &Occurrence| {
        let is_its =
            |literal: &Literal| as_atom(literal).is_some_and(|atom| atom.relation == relation);
        (0..rule.body.len()).filter(|&position| is_its(&rule.body[position])).nth(index)
    };
    order.atoms.iter().filter_map(position).collect()
}
