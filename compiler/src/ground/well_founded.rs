//! Negation through recursion.
//!
//! An uncertain relation comes to hold its true tuples, and gets a twin that holds the *possible*
//! ones, which are true or unknown. Only a stratum with a negation in its cycle needs ground rules.
//! Those above it compute both relations with plain rules.

use std::collections::{BTreeMap, BTreeSet};

use super::formulas::{Connective, Formulas};
use super::outputs::add_unknown;
use super::sketch::{Sketch, atom, boolean, column, helper_of, variant_of};
use crate::ir::{
    Atom, Literal, Program, Reading, RelationId, Rule, Solver, Term, Type, VarId, outer_variables,
    strata,
};
use crate::logic::normalize;

/// For each of some relations, one that holds at least its tuples.
type Bounds = BTreeMap<RelationId, RelationId>;

pub(super) fn rewrite(program: &mut Program, uncertain: &BTreeSet<RelationId>) {
    if uncertain.is_empty() {
        return;
    }
    let strata = strata(program);
    let possible: Bounds =
        uncertain.iter().map(|&id| (id, variant_of(program, id, "possible"))).collect();
    let mut rules = BTreeMap::<_, Vec<Rule>>::new();
    for rule in program.rules.extract_if(.., |rule| uncertain.contains(&rule.head.relation)) {
        rules.entry(rule.head.relation).or_default().push(rule);
    }
    for members in strata.iter().map(|stratum| &stratum.relations) {
        let rules = Vec::from_iter(members.iter().filter_map(|id| rules.remove(id)).flatten());
        let nested = rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::nested);
        if nested.flat_map(Literal::atoms).any(|it| members.binary_search(&it.relation).is_ok()) {
            Cycle::solve(program, members, rules, &possible);
            continue;
        }
        for rule in rules {
            let (mut lower, mut upper) = (rule.clone(), rule);
            bound(&mut lower.body, false, &possible);
            bound(&mut upper.body, true, &possible);
            upper.head.relation = possible[&upper.head.relation];
            program.rules.extend([lower, upper]);
        }
    }
    report(program, &possible);
}

/// Makes `body` hold where it is true or, if it `is_upper`, where it is true or unknown.
fn bound(body: &mut [Literal], is_upper: bool, possible: &Bounds) {
    for literal in body {
        match literal {
            Literal::Atom(atom) if is_upper => {
                atom.relation = possible.get(&atom.relation).copied().unwrap_or(atom.relation);
            }
            Literal::Not(nested) => bound(nested, !is_upper, possible),
            _ => {}
        }
    }
}

/// Has the outputs and the queries tell of unknown tuples.
fn report(program: &mut Program, possible: &Bounds) {
    for (&relation, &upper) in possible {
        if program.relations[relation].is_output() {
            let (sketch, tuple) = Sketch::over(program, relation);
            let [unknown, upper] =
                [add_unknown(program, relation), upper].map(|id| atom(id, &tuple.args, []));
            program
                .rules
                .push(sketch.rule(unknown, [upper.into(), Literal::Not(vec![tuple.into()])]));
        }
    }
    for query in program.queries.ids() {
        let relation = program.queries[query].relation;
        let Some(&upper) = possible.get(&relation) else { continue };
        let (sketch, tuple) = Sketch::over(program, relation);
        let columns =
            [&program.relations[relation].columns[..], &[column("is_certain", Type::Bool)]]
                .concat();
        let marked = helper_of(program, relation, "marked", columns);
        for (source, is_certain) in [(relation, true), (upper, false)] {
            let head = atom(marked, &tuple.args, [&boolean(is_certain)]);
            program.rules.push(sketch.rule(head, [atom(source, &tuple.args, [])]));
        }
        (program.queries[query].relation, program.queries[query].reading) =
            (marked, Reading::ThreeValued);
    }
}

/// A stratum that depends on itself through a negation.
struct Cycle<'a> {
    program: &'a mut Program,
    formulas: Formulas,
    /// The relation of its ground rules.
    rules: RelationId,
    /// Has the relations whose atoms are left to the solver: its own, with what they would hold if
    /// all negations of such atoms were true, and the uncertain ones that it reads.
    bounds: Bounds,
}

impl<'a> Cycle<'a> {
    fn solve(
        program: &'a mut Program,
        members: &[RelationId],
        rules: Vec<Rule>,
        possible: &Bounds,
    ) {
        let formulas = Formulas::new(program, members[0]);
        let bounds =
            members.iter().map(|&id| (id, variant_of(program, id, "candidates"))).collect();
        let mut cycle =
            Self { rules: formulas.rule_relation(program, "instances"), program, formulas, bounds };
        for read in rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::atoms) {
            if !cycle.bounds.contains_key(&read.relation)
                && let Some(&upper) = possible.get(&read.relation)
            {
                cycle.import(read.relation, upper);
            }
        }
        for mut rule in rules {
            normalize(&mut rule, cycle.program);
            let (sketch, head) =
                (Sketch::of(&rule), cycle.formulas.atom(cycle.program, &rule.head));
            let body = cycle.add(&sketch, head, rule.body, rule.head.relation);
            let candidate = Atom { relation: cycle.bounds[&rule.head.relation], ..rule.head };
            cycle.program.rules.push(sketch.rule(candidate, body));
        }
        let Self { program, mut formulas, rules, .. } = cycle;
        let verdicts = formulas.solve(program, Solver::WellFounded, rules);
        for &member in members {
            formulas.read_back(program, verdicts, member, Some(true), member);
            formulas.read_back(program, verdicts, member, None, possible[&member]);
        }
    }

    /// Tells the solver of a `relation` below. An atom that rests on its own negation is unknown.
    fn import(&mut self, relation: RelationId, upper: RelationId) {
        self.bounds.insert(relation, upper);
        let (sketch, tuple) = Sketch::over(self.program, relation);
        let head = self.formulas.atom(self.program, &tuple);
        let bodies = [self.formulas.all(&[]), self.formulas.connect(Connective::Not, [&head])];
        for (source, body) in [relation, upper].into_iter().zip(bodies) {
            let found = atom(self.rules, &[], [&head, &body]);
            self.program.rules.push(sketch.rule(found, [atom(source, &tuple.args, [])]));
        }
    }

    /// Has the instances of `head :- body` found, and returns the body that finds them.
    fn add(
        &mut self,
        sketch: &Sketch,
        head: Term,
        mut body: Vec<Literal>,
        owner: RelationId,
    ) -> Vec<Literal> {
        let (scope, mut parts) = (outer_variables(&body), Vec::new());
        let is_open = |it: &mut Literal| {
            it.nested()
                .iter()
                .flat_map(Literal::atoms)
                .any(|it| self.bounds.contains_key(&it.relation))
        };
        let negations = Vec::from_iter(body.extract_if(.., is_open));
        for literal in &mut body {
            if let Literal::Atom(atom) = literal
                && let Some(&bound) = self.bounds.get(&atom.relation)
            {
                parts.push(self.formulas.atom(self.program, atom));
                atom.relation = bound;
            }
        }
        for negation in negations {
            let shared = &negation.variables() & &scope;
            let negated = match negation.nested() {
                [Literal::Atom(atom)] if atom.variables() == shared => {
                    self.formulas.atom(self.program, atom)
                }
                nested => self.name(sketch, nested, &shared, &body, owner),
            };
            parts.push(self.formulas.connect(Connective::Not, [&negated]));
        }
        let found = atom(self.rules, &[], [&head, &self.formulas.all(&parts)]);
        self.program.rules.push(sketch.rule(found, body.clone()));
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
    ) -> Term {
        let relation =
            helper_of(self.program, owner, "negated", sketch.columns(shared.iter().copied()));
        let context = Atom { relation, args: shared.iter().copied().map(Term::Var).collect() };
        self.program.rules.push(sketch.rule(context.clone(), around.to_vec()));
        let head = self.formulas.atom(self.program, &context);
        self.add(sketch, head.clone(), [&[context.into()], nested].concat(), owner);
        head
    }
}
