//! Specializes the `potential-update` meta-program for some rules.

use std::collections::BTreeMap;

use super::meta::{Link, MetaProgram};
use super::partial::unfold_static;
use crate::ids::Id;
use crate::ir::{
    Atom, Change, Constructor, Direction, Literal, Program, RelationId, Rule, Term, VarId,
};
use crate::logic::as_atom;

/// One way in which a transaction can affect a rule.
#[derive(Clone, Debug)]
pub struct PotentialUpdate {
    /// The position of the rule among those asked about.
    pub rule: usize,
    /// Whether an instance of it may come to hold, or cease to.
    pub direction: Direction,
    /// What has happened to [`args`](Self::args).
    pub cause: Change,
    /// The changed tuple, over the rule's variables. Those of nested bodies may be among them.
    pub args: Vec<Term>,
    /// What else is true, before the transaction or after it, of an instance that is affected.
    /// It has no nested bodies, and may leave variables unbound.
    pub context: Vec<Literal>,
}

/// Every way in which a change to a relation that `can_change` affects one of `rules`.
pub fn potential_updates(
    program: &Program,
    rules: &[&Rule],
    can_change: impl Fn(RelationId) -> bool,
) -> Vec<PotentialUpdate> {
    let mut linked = Program { rules: Vec::new(), ..program.clone() };
    let link = MetaProgram::potential_update().link(&mut linked);
    let mut encoder = Encoder {
        program: linked,
        link,
        causes: BTreeMap::new(),
        branches: 0,
        can_change: &can_change,
    };
    let instances: BTreeMap<Constructor, usize> =
        rules.iter().enumerate().map(|(position, rule)| (encoder.rule(rule), position)).collect();

    let causes: BTreeMap<RelationId, Change> =
        encoder.causes.iter().map(|(&cause, &relation)| (relation, cause)).collect();
    let plus = link.constructor("Plus");
    let decode = |mut residue: Rule| {
        let [Term::Construct(instance, fields), Term::Construct(sign, _)] = &residue.head.args[..]
        else {
            unreachable!("the meta-program leaves neither the rule nor the sign unknown")
        };
        // An instance has a field for each variable of its rule, in order.
        let originals: BTreeMap<_, _> = fields
            .iter()
            .enumerate()
            .map(|(var, field)| (field.as_var(), VarId::new(var)))
            .collect();
        residue.body.iter_mut().for_each(|literal| {
            literal.substitute(&mut |var| Some(Term::Var(originals[&Some(var)])))
        });
        let is_cause = |literal: &Literal| {
            as_atom(literal).is_some_and(|atom| causes.contains_key(&atom.relation))
        };
        let (changed, context): (Vec<_>, Vec<_>) = residue.body.into_iter().partition(is_cause);
        let [Literal::Atom(Atom { relation, args })] = &changed[..] else {
            unreachable!("an update has one cause")
        };
        let direction = if *sign == plus { Direction::Inserted } else { Direction::Removed };
        PotentialUpdate {
            rule: instances[instance],
            direction,
            cause: causes[relation],
            args: args.clone(),
            context,
        }
    };
    unfold_static(&encoder.program, link).into_iter().map(decode).collect()
}

/// Writes rules as the tables of `potential_update.dl`.
struct Encoder<'a> {
    program: Program,
    link: Link<'a>,
    /// The relation that stands for each change.
    causes: BTreeMap<Change, RelationId>,
    /// How many branches have been added to the type `Instance`.
    branches: usize,
    can_change: &'a dyn Fn(RelationId) -> bool,
}

impl Encoder<'_> {
    /// Adds the rows for `rule`, and gives the branch of its instances.
    fn rule(&mut self, rule: &Rule) -> Constructor {
        let (branch, body) = (self.branch(), self.conjunction(&rule.body, rule));
        let instance = Term::Construct(branch, rule.variables.ids().map(Term::Var).collect());
        self.row("rule", vec![instance, body], None, rule);
        branch
    }

    fn conjunction(&mut self, body: &[Literal], rule: &Rule) -> Term {
        body.iter().rfold(self.term("True", Vec::new()), |rest, literal| {
            let first = self.literal(literal, rule);
            self.term("And", vec![first, rest])
        })
    }

    fn literal(&mut self, literal: &Literal, rule: &Rule) -> Term {
        if let Literal::Not(_) | Literal::Aggregate(_) = literal {
            let body = self.conjunction(literal.nested(), rule);
            return self
                .term(if let Literal::Not(_) = literal { "Not" } else { "Aggregate" }, vec![body]);
        }
        let instance = Term::Construct(
            self.branch(),
            literal.variables().into_iter().map(Term::Var).collect(),
        );
        self.row("ever", vec![instance.clone()], Some(literal.clone()), rule);
        if let Some(Atom { relation, args }) =
            as_atom(literal).filter(|atom| (self.can_change)(atom.relation))
        {
            for (direction, sign) in [(Direction::Inserted, "Plus"), (Direction::Removed, "Minus")]
            {
                let relations = &mut self.program.relations;
                let cause = self.causes.entry(Change { relation: *relation, direction });
                let changed =
                    *cause.or_insert_with(|| relations.push(relations[*relation].clone()));
                let condition = Literal::Atom(Atom { relation: changed, args: args.clone() });
                self.row(
                    "update",
                    vec![instance.clone(), self.term(sign, Vec::new())],
                    Some(condition),
                    rule,
                );
            }
        }
        self.term("Literal", vec![instance])
    }

    /// Adds to `table` a row that holds under `condition`, over the variables of `rule`.
    fn row(&mut self, table: &str, args: Vec<Term>, condition: Option<Literal>, rule: &Rule) {
        let head = Atom { relation: self.link.relation(table), args };
        self.program.rules.push(Rule {
            head,
            body: Vec::from_iter(condition),
            variables: rule.variables.clone(),
            span: rule.span,
        });
    }

    fn term(&self, branch: &str, fields: Vec<Term>) -> Term {
        Term::Construct(self.link.constructor(branch), fields)
    }

    /// A new branch of `Instance`. Unfolding only tells branches apart, so it needs no declaration.
    fn branch(&mut self) -> Constructor {
        self.branches += 1;
        Constructor { variant: self.branches, ..self.link.constructor("Nothing") }
    }
}
