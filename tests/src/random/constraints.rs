//! Random constraints, made from pieces of a program's own rules so that they bear on its queries.

use std::collections::BTreeSet;

use backfix_compiler::__private::ir::{
    Atom, Column, Constraint, Literal, Program, Relation, Rule, Term, VarId, outer_variables,
};
use backfix_compiler::__private::logic::{as_atom, instantiate, simplify, unbound_variable};
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::Evaluator;
use fastrand::Rng;

use super::{BUDGET, Sample, checked};

/// How many candidates are drawn for each constraint that is wanted.
const ATTEMPTS: usize = 10;

impl Sample {
    /// Adds up to `count` constraints that the inputs satisfy. Other data may well violate them.
    /// The sample's relations keep their ids.
    #[must_use]
    pub fn with_constraints(mut self, seed: u64, count: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut constrained = self.program.clone();
        for _ in 0..count * ATTEMPTS {
            if constrained.constraints.len() < count
                && let Some(denial) = self.candidate(&mut rng).filter(|it| self.satisfies(it))
            {
                add(denial, &mut constrained);
            }
        }
        for line in print::program(&constrained).lines().filter(|it| it.starts_with(".constraint"))
        {
            self.source += &format!("{line}\n");
        }
        self.program = checked(&self.source);
        self
    }

    /// Some goals that meet in a proof, perhaps with one turned round and an unrelated one added.
    fn candidate(&self, rng: &mut Rng) -> Option<Rule> {
        let rules = || self.program.rules.iter().filter(|rule| !rule.body.is_empty());
        let asked = rng.choice(self.program.queries.values()).filter(|_| rng.bool());
        let starts =
            rules().filter(|rule| asked.is_none_or(|it| it.relation == rule.head.relation));
        let mut rule = rng.choice(Vec::from_iter(starts))?.clone();
        for _ in 0..rng.u8(..3) {
            let atom = rng.choice(Vec::from_iter(rule.body.iter().filter_map(as_atom)))?.clone();
            let definitions = rules().filter(|it| it.head.relation == atom.relation);
            if let Some(definition) = rng.choice(Vec::from_iter(definitions)) {
                rule.body.extend(instantiate(&atom, definition, &mut rule.variables));
            }
        }
        let mut rule = simplify(rule)?;
        let outer = &outer_variables(&rule.body) | &rule.head.variables();
        rng.shuffle(&mut rule.body);
        rule.body.truncate(rng.usize(2..6));
        // Most goals that meet can hold together, so a plain denial rarely survives.
        if rng.u8(..3) == 0 {
            match rule.body.pop()? {
                Literal::Not(body) => rule.body.extend(body),
                other => rule.body.push(Literal::Not(vec![other])),
            }
        }
        if rng.u8(..3) == 0 {
            let atom = Literal::Atom(self.any_atom(&rule, rng)?);
            rule.body.push(if rng.bool() { atom } else { Literal::Not(vec![atom]) });
        }
        // A variable that has lost its binder may stay only where one negation owns it.
        let own = outer_variables(&rule.body);
        let uses = |var| rule.body.iter().filter(|it| it.variables().contains(var)).count();
        let is_scoped = outer.difference(&own).all(|var| uses(var) < 2);
        rule.head.args = own.into_iter().map(Term::Var).collect();
        (is_scoped && unbound_variable(&rule, &BTreeSet::new()).is_none()).then_some(rule)
    }

    /// An atom of any declared relation, over the variables of `rule`.
    fn any_atom(&self, rule: &Rule, rng: &mut Rng) -> Option<Atom> {
        let declared =
            self.program.relations.iter().filter(|(_, it)| it.is_input() || it.is_output());
        let (relation, declared) = rng.choice(Vec::from_iter(declared))?;
        let arg = |column: &Column| {
            let fits = |&var: &VarId| rule.variables[var].ty == column.ty;
            rng.choice(Vec::from_iter(outer_variables(&rule.body).into_iter().filter(fits)))
        };
        let args: Option<Vec<_>> = declared.columns.iter().map(arg).collect();
        Some(Atom { relation, args: args?.into_iter().map(Term::Var).collect() })
    }

    fn satisfies(&self, denial: &Rule) -> bool {
        let (relations, composites) =
            (self.program.relations.clone(), self.program.composites.clone());
        let mut alone =
            Program { word: self.program.word, relations, composites, ..Program::default() };
        add(denial.clone(), &mut alone);
        let violations = alone.constraints[0].violations;
        let found = Evaluator::new(&alone).with_budget(BUDGET).compute(&self.model, [violations]);
        found.is_ok_and(|facts| facts[&violations].is_empty())
    }
}

/// Makes a constraint of `denial`, whose head holds the witnesses.
fn add(mut denial: Rule, program: &mut Program) {
    let witnesses = denial.head.variables().into_iter().enumerate();
    let column = |(place, var)| Column { name: format!("w{place}"), ty: denial.variables[var].ty };
    let source = &program.relations[denial.head.relation].name;
    let name = format!("{source}_c{}", program.constraints.len());
    let relation = Relation::new(name.clone(), witnesses.map(column).collect(), denial.span);
    denial.head.relation = program.relations.push(relation);
    program.constraints.push(Constraint { name, violations: denial.head.relation });
    program.rules.push(denial);
}
