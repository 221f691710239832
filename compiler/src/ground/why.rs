//! The queries that explain a fact.
//!
//! Such a query gathers every instance of a rule that a proof of the fact could use. The body of
//! each starts with its origin, and has all its literals, so that the runtime can write them out.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::attempts::{Attempts, Way};
use super::formulas::Finders;
use super::relevance::Relevance;
use super::replay::Replay;
use super::sketch::{Sketch, atom, column, helper_of, variant_of};
use super::teller::{POSITION, Teller};
use crate::ir::{
    Atom, Literal, OriginKind, Program, Query, Reading, Relation, RelationId, Rule, Type,
    outer_variables, strata,
};
use crate::logic::{
    as_atom, composition, equivalence_closure, needy_relations, normalize, rules_by_head,
    set_input_apart,
};
use crate::source::Span;

/// Adds a query for each relation that has a `.why`.
pub(super) fn add_queries(program: &mut Program) {
    let explained = mem::take(&mut program.explained);
    let Some(&first) = explained.first() else { return };
    let source = &program.clone();
    let rules = rules_by_head(source);
    let untraced = rules.iter().map(|(id, rules)| (id, rules.iter().copied().cloned().collect()));
    let needy = needy_relations(source);
    let alone = strata(source).into_iter().filter(|stratum| stratum.relations.len() == 1);
    let mut tracer = Tracer {
        replay: Replay::new(program, &explained, &needy),
        teller: Teller::new(program, source, first),
        needy,
        alone: alone.map(|stratum| stratum.relations[0]).collect(),
        untraced: untraced.collect(),
        finders: Finders::default(),
        ways: BTreeMap::new(),
    };
    explained.into_iter().for_each(|relation| tracer.add_query(relation, source));
    tracer.replay.finish(tracer.teller.program);
}

struct Tracer<'a> {
    teller: Teller<'a>,
    replay: Replay,
    /// The relations that need values from their callers.
    needy: BTreeSet<RelationId>,
    /// Those that are a stratum of their own.
    alone: BTreeSet<RelationId>,
    /// The author's relations that have no finders yet, with their rules.
    untraced: BTreeMap<RelationId, Vec<Rule>>,
    finders: Finders,
    /// What can be said to have failed, for each relation that has been traced.
    ways: BTreeMap<RelationId, Vec<Way>>,
}

impl Tracer<'_> {
    fn add_query(&mut self, asked: RelationId, source: &Program) {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![asked]);
        while let Some(relation) = waiting.pop() {
            if reached.insert(relation) {
                self.trace(relation);
                let bodies = self.finders.of(relation).iter().flat_map(|finder| &finder.body);
                waiting.extend(bodies.filter_map(as_atom).map(|atom| atom.relation));
            }
        }
        // A relation without rules has no phrase yet.
        self.teller.fact(&Sketch::over(source, asked).1);
        let Teller { program, formulas, .. } = &mut self.teller;
        let rules = formulas.rule_relation(program, "instances");
        self.finders.fill(program, rules, reached);
        let Relation { name, columns, .. } = &source.relations[asked];
        let relevance = Relevance::new(program, formulas, asked, columns.len());
        relevance.draw_on(program, rules);
        let (relation, parameters) = (relevance.answers, columns.len());
        program.queries.push(Query {
            name: name.clone(),
            relation,
            parameters,
            reading: Reading::Proof,
        });
        let mut attempts = Attempts::new(&mut self.teller, &self.needy, asked, relation);
        self.ways[&asked].iter().for_each(|way| attempts.add(way));
    }

    /// Adds the finders and the ways of `relation`, if it is the author's and has none yet.
    fn trace(&mut self, relation: RelationId) {
        let Some(rules) = self.untraced.remove(&relation) else { return };
        let program = &mut *self.teller.program;
        let (declared, is_plain) =
            (program.relations[relation].clone(), program.is_plain(relation));
        let mut ways = Vec::new();
        if declared.is_input() {
            let is_all = rules.is_empty() && is_plain;
            let holder = if is_all { relation } else { set_input_apart(program, relation) };
            ways.push(self.add_stored(relation, holder, OriginKind::Input, declared.span));
        }
        let (unrepeatable, rules): (Vec<_>, Vec<_>) =
            rules.into_iter().partition(Rule::is_unrepeatable);
        let (facts, rules): (Vec<_>, Vec<_>) = rules.into_iter().partition(Rule::is_fact);
        ways.extend(self.add_facts(relation, facts));
        let (mut rules, is_closure) = (rules, is_plain && self.alone.contains(&relation));
        let composition =
            composition(rules.iter()).filter(|_| is_closure && unrepeatable.is_empty());
        let composing = composition.map(|it| (rules.remove(it.rule), it.second));
        ways.extend(rules.into_iter().map(|rule| self.add_rule(rule, OriginKind::Rule)));
        if let Some((rule, second)) = composing {
            let mut linear = rule.clone();
            if let Literal::Atom(atom) = &mut linear.body[second] {
                atom.relation = self.add_steps(relation);
            }
            ways.push(Way { rule: Some(rule), ..self.add_rule(linear, OriginKind::Rule) });
        }
        if declared.equivalence {
            let steps = self.add_steps(relation);
            for rule in equivalence_closure(self.teller.program, relation, steps) {
                self.add_rule(rule, OriginKind::Equivalence);
            }
        }
        if !unrepeatable.is_empty() || !is_plain && !declared.equivalence {
            let span = unrepeatable.first().map_or(declared.span, |rule| rule.span);
            self.add_stored(relation, relation, OriginKind::Untraceable, span);
        }
        self.ways.insert(relation, ways);
    }

    /// Says of each tuple of `holder` that `relation` has it from one origin.
    fn add_stored(
        &mut self,
        relation: RelationId,
        holder: RelationId,
        kind: OriginKind,
        span: Span,
    ) -> Way {
        let (sketch, tuple) = Sketch::over(self.teller.program, relation);
        let position = self.teller.add_origin(kind, span);
        let (fact, origin) = (self.teller.fact(&tuple), self.teller.by(position));
        let stored = Atom { relation: holder, ..tuple };
        self.finders.add(sketch.rule(atom(relation, &[], [&fact, &origin]), [stored]));
        Way { origin, rule: None }
    }

    /// Keeps `facts` as data, each with the position of its origin.
    fn add_facts(&mut self, relation: RelationId, facts: Vec<Rule>) -> Option<Way> {
        let program = &mut *self.teller.program;
        let (mut sketch, tuple) = Sketch::over(program, facts.first()?.head.relation);
        let columns =
            [&program.relations[relation].columns[..], &[column("origin", Type::Int(POSITION))]];
        let (stated, mut way) = (helper_of(program, relation, "stated", columns.concat()), None);
        for fact in facts {
            let position = self.teller.add_origin(OriginKind::Stated, fact.span);
            let head = atom(stated, &fact.head.args, [&position]);
            self.teller.program.rules.push(Rule { head, ..fact });
            way.get_or_insert(Way { origin: self.teller.by(position), rule: None });
        }
        let position = sketch.variable("origin", Type::Int(POSITION));
        let found =
            atom(relation, &[], [&self.teller.fact(&tuple), &self.teller.by(position.clone())]);
        self.finders.add(sketch.rule(found, [atom(stated, &tuple.args, [&position])]));
        way
    }

    fn add_rule(&mut self, mut rule: Rule, kind: OriginKind) -> Way {
        normalize(&mut rule, self.teller.program);
        let position = self.teller.add_origin(kind, rule.span);
        let (origin, known) =
            (self.teller.by(position), &outer_variables(&rule.body) | &rule.head.variables());
        let literals = rule.body.iter().map(|literal| self.teller.literal(literal, &rule, &known));
        let parts = Vec::from_iter([origin.clone()].into_iter().chain(literals));
        let args = vec![self.teller.fact(&rule.head), self.teller.formulas.all(&parts)];
        let mut finder = rule.clone();
        self.replay.restrict(&mut finder);
        finder.head.args = args;
        self.finders.add(finder);
        Way { origin, rule: Some(rule) }
    }

    /// A new relation, of the same name, for the tuples that the finders so far explain. A closure
    /// is explained by a chain of those, so that no link asks for a whole closure again.
    fn add_steps(&mut self, relation: RelationId) -> RelationId {
        let program = &mut *self.teller.program;
        let steps = variant_of(program, relation, "steps");
        program.relations[steps].name = program.relations[relation].name.clone();
        for finder in self.finders.of(relation).to_vec() {
            let step = atom(steps, finder.head.args[0].children(), []);
            let head = atom(steps, &[], [&self.teller.fact(&step), &finder.head.args[1]]);
            self.teller.program.rules.push(Rule { head: step, ..finder.clone() });
            self.finders.add(Rule { head, ..finder });
        }
        steps
    }
}
