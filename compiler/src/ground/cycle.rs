//! A stratum that depends on itself through a negation.
//!
//! Joins find the instances of its rules that would apply if each negation in the cycle were true.
//! The runtime computes their well-founded model.

use std::collections::{BTreeMap, BTreeSet};

use super::sketch::{Sketch, atom, boolean, column, helper_of, variant_of};
use super::well_founded::Bounds;
use crate::ir::{
    Atom, Cycle, Literal, Pattern, Program, RelationId, Rule, Schema, Solving, Term, Type, VarId,
    outer_variables,
};
use crate::logic::normalize;

/// Has `members`, which had these `rules`, hold their true tuples, and their twins in `possible`
/// those that are true or unknown.
pub(super) fn solve(
    program: &mut Program,
    members: &[RelationId],
    rules: Vec<Rule>,
    possible: &Bounds,
) {
    let bounds = members.iter().map(|&id| (id, variant_of(program, id, "candidates"))).collect();
    let predicates = members.iter().copied().zip(0..).collect();
    let mut grounder = Grounder { program, bounds, predicates, schemas: Vec::new() };
    for read in rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::atoms) {
        if !grounder.bounds.contains_key(&read.relation)
            && let Some(&upper) = possible.get(&read.relation)
        {
            grounder.import(read.relation, upper);
        }
    }
    for mut rule in rules {
        normalize(&mut rule, grounder.program);
        let sketch = Sketch::of(&rule);
        let body = grounder.add_rule(&sketch, &rule.head, rule.body);
        let candidate = Atom { relation: grounder.bounds[&rule.head.relation], ..rule.head };
        grounder.program.rules.push(sketch.rule(candidate, body));
    }

    let Grounder { program, schemas, .. } = grounder;
    let cycle = program.cycles.push(Cycle { verdicts: Vec::new(), schemas });
    for &member in members {
        let columns = [&[column("is_certain", Type::Bool)], &program.relations[member].columns[..]];
        let verdicts = helper_of(program, member, "verdicts", columns.concat());
        program.relations[verdicts].solving = Some(Solving::WellFounded(cycle));
        program.cycles[cycle].verdicts.push(verdicts);
        let (mut sketch, tuple) = Sketch::over(program, member);
        for (target, is_certain) in
            [(member, boolean(true)), (possible[&member], sketch.variable("_", Type::Bool))]
        {
            let verdict =
                Atom { relation: verdicts, args: [&[is_certain], &tuple.args[..]].concat() };
            program.rules.push(sketch.rule(atom(target, &tuple.args, []), [verdict]));
        }
    }
}

struct Grounder<'a> {
    program: &'a mut Program,
    /// Has the relations whose atoms are left to the solver, which are the stratum's own and the
    /// uncertain ones that it reads.
    bounds: Bounds,
    predicates: BTreeMap<RelationId, usize>,
    schemas: Vec<Schema>,
}

/// An atom in a body, and whether it is negated.
struct Premise {
    atom: Atom,
    is_negated: bool,
}

impl Grounder<'_> {
    /// Tells the solver of a `relation` below. An atom that rests on its own negation is unknown.
    fn import(&mut self, relation: RelationId, upper: RelationId) {
        self.bounds.insert(relation, upper);
        let (sketch, tuple) = Sketch::over(self.program, relation);
        self.add_schema(&sketch, &tuple, Vec::new(), vec![tuple.clone().into()]);
        let itself = Premise { atom: tuple.clone(), is_negated: true };
        self.add_schema(&sketch, &tuple, vec![itself], vec![atom(upper, &tuple.args, []).into()]);
    }

    /// Has the instances of `head :- body` found, and returns the body that finds them.
    fn add_rule(&mut self, sketch: &Sketch, head: &Atom, mut body: Vec<Literal>) -> Vec<Literal> {
        let (scope, mut premises) = (outer_variables(&body), Vec::new());
        let is_open = |literal: &mut Literal| {
            let mut nested = literal.nested().iter().flat_map(Literal::atoms);
            nested.any(|atom| self.bounds.contains_key(&atom.relation))
        };
        let negations = Vec::from_iter(body.extract_if(.., is_open));
        for literal in &mut body {
            if let Literal::Atom(atom) = literal
                && let Some(&bound) = self.bounds.get(&atom.relation)
            {
                premises.push(Premise { atom: atom.clone(), is_negated: false });
                atom.relation = bound;
            }
        }
        for negation in negations {
            let shared = &negation.variables() & &scope;
            let atom = match negation.nested() {
                [Literal::Atom(atom)] if atom.variables() == shared => atom.clone(),
                nested => self.name(sketch, nested, &shared, &body, head.relation),
            };
            premises.push(Premise { atom, is_negated: true });
        }
        self.add_schema(sketch, head, premises, body.clone());
        body
    }

    /// An atom that says that `nested` has a solution, for the values of `shared` that `around` finds.
    fn name(
        &mut self,
        sketch: &Sketch,
        nested: &[Literal],
        shared: &BTreeSet<VarId>,
        around: &[Literal],
        owner: RelationId,
    ) -> Atom {
        let relation =
            helper_of(self.program, owner, "negated", sketch.columns(shared.iter().copied()));
        let context = Atom { relation, args: shared.iter().copied().map(Term::Var).collect() };
        self.program.rules.push(sketch.rule(context.clone(), around.to_vec()));
        self.add_rule(sketch, &context, [&[context.clone().into()], nested].concat());
        context
    }

    /// Gives the solver `head :- premises` for each solution of `body`.
    fn add_schema(
        &mut self,
        sketch: &Sketch,
        head: &Atom,
        premises: Vec<Premise>,
        body: Vec<Literal>,
    ) {
        let (mut args, mut columns, mut atoms) = (Vec::new(), Vec::new(), Vec::new());
        for Premise { atom, is_negated } in
            [Premise { atom: head.clone(), is_negated: false }].into_iter().chain(premises)
        {
            let mut places = Vec::new();
            for (arg, declared) in
                atom.args.into_iter().zip(&self.program.relations[atom.relation].columns)
            {
                // A constant gets a column each time, since its columns need not share a domain.
                let known = args.iter().position(|it| *it == arg && arg.as_var().is_some());
                places.push(known.unwrap_or(args.len()));
                if known.is_none() {
                    args.push(arg);
                    columns.push(declared.clone());
                }
            }
            let next = self.predicates.len();
            let predicate = *self.predicates.entry(atom.relation).or_insert(next);
            atoms.push(Pattern { predicate, is_negated, columns: places });
        }
        let instances = helper_of(self.program, head.relation, "instances", columns);
        self.program.rules.push(sketch.rule(Atom { relation: instances, args }, body));
        self.schemas.push(Schema { instances, atoms });
    }
}
