//! The relations that a query enters, with their rules made ready. All others are read in full.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Mode;
use super::expand::expand;
use crate::ir::{Literal, Program, Relation, RelationId, Rule, Stratum, strata};
use crate::logic::{
    as_atom, cone, copy_rule, depends_on_order, normalize, rules_by_head, sort_by_names,
    unbound_variable,
};

/// A relation that is computed on demand.
pub(super) struct Definition {
    /// Its rules, normalized. The written order of a body is kept only where it guards a call.
    pub rules: Vec<Rule>,
    pub component: Component,
    /// The user's relation that it is, or that it helps to compute.
    pub origin: RelationId,
    /// For a part of a [factored](super::factor) recursion, the only mode in which it is called.
    pub sole_mode: Option<Mode>,
}

/// What the relations of one stratum have in common.
#[derive(Clone, Copy)]
pub(super) struct Component {
    /// The stratum's place among all strata.
    pub level: usize,
    pub is_recursive: bool,
    /// Whether it is a small recursion in which no rule has two recursive atoms.
    pub is_search: bool,
    /// Whether it, and all that it reads, can be computed with no column given.
    pub stands_alone: bool,
    /// At least the number of its rules and of those that it leads to.
    pub weight: usize,
}

/// The most rules that a recursion may have to count as a search, which is copied freely.
const SEARCH_RULES: usize = 24;

/// A program being prepared for its queries.
pub(super) struct Definitions {
    /// The user's declarations, and more. Its rules are only those of the added stored relations.
    pub program: Program,
    pub entered: BTreeMap<RelationId, Rc<Definition>>,
}

impl Definitions {
    pub fn new(source: &Program, materialized: &BTreeSet<RelationId>) -> Self {
        let program = Program { rules: Vec::new(), ..source.clone() };
        let mut definitions = Self { program, entered: BTreeMap::new() };
        let queries: BTreeSet<_> = source.queries.values().map(|query| query.relation).collect();
        let reached = &cone(source, queries.clone()) - &cone(source, materialized.clone());
        let rules = rules_by_head(source);
        for (level, stratum) in strata(source).iter().enumerate() {
            let (members, first) = (&stratum.relations, &stratum.relations[0]);
            let own: Vec<&Rule> = members.iter().flat_map(|&id| &rules[id]).copied().collect();
            let can_enter = || {
                !own.iter().all(|rule| rule.is_fact())
                    && !own.iter().any(|rule| depends_on_order(rule))
                    && members.iter().all(|&member| source.is_plain(member))
            };
            if queries.contains(first) || reached.contains(first) && can_enter() {
                let component = definitions.component(level, stratum, &own);
                members.iter().for_each(|&id| definitions.enter(id, &rules[id], component));
            }
        }
        definitions
    }

    pub fn get(&self, relation: RelationId) -> Option<&Definition> {
        self.entered.get(&relation).map(Rc::as_ref)
    }

    /// The entered relations that could be computed in full.
    pub fn standing_alone(&self) -> impl Iterator<Item = RelationId> {
        self.entered.iter().filter(|(_, it)| it.component.stands_alone).map(|(&id, _)| id)
    }

    fn component(&self, level: usize, stratum: &Stratum, rules: &[&Rule]) -> Component {
        let rules = || rules.iter().filter(|rule| !rule.is_fact());
        let is_linear = |rule: &&Rule| {
            let atoms = rule.body.iter().filter_map(as_atom);
            atoms.filter(|atom| stratum.relations.contains(&atom.relation)).count() < 2
        };
        let atoms = rules().flat_map(|rule| &rule.body).flat_map(Literal::atoms);
        let below = atoms.filter_map(|atom| self.get(atom.relation)).map(|it| it.component);
        let below: BTreeMap<usize, Component> = below.map(|it| (it.level, it)).collect();
        Component {
            level,
            is_recursive: stratum.recursive,
            is_search: stratum.recursive
                && rules().count() <= SEARCH_RULES
                && rules().all(is_linear),
            stands_alone: below.values().all(|it| it.stands_alone)
                && rules().all(|rule| unbound_variable(rule, &BTreeSet::new()).is_none()),
            weight: below.values().map(|it| it.weight).fold(rules().count(), usize::saturating_add),
        }
    }

    fn enter(&mut self, relation: RelationId, rules: &[&Rule], component: Component) {
        let (facts, proper): (Vec<&Rule>, Vec<&Rule>) =
            rules.iter().partition(|rule| rule.is_fact());
        let mut rules = Vec::from_iter(self.stored_part(relation, &facts));
        for mut rule in proper.into_iter().cloned() {
            sort_by_names(&mut rule, &self.program);
            normalize(&mut rule, &self.program);
            // A rule that no call can make safe is left as it is, to be reported.
            if unbound_variable(&rule, &rule.head.variables()).is_some() {
                rules.push(rule);
            } else {
                rules.extend(expand(rule, self));
            }
        }
        let definition = Definition { rules, component, origin: relation, sole_mode: None };
        self.entered.insert(relation, Rc::new(definition));
    }

    /// A rule that gives `relation` its input and its `facts`, from a relation that holds just those.
    fn stored_part(&mut self, relation: RelationId, facts: &[&Rule]) -> Option<Rule> {
        let program = &mut self.program;
        let declared = &program.relations[relation];
        let is_input = declared.is_input();
        if !is_input && facts.is_empty() {
            return None;
        }
        let name = format!("{}_stored", declared.name);
        let stored = Relation::new(name, declared.columns.clone(), declared.span);
        let stored = program.relations.push(stored);
        if is_input {
            // Input arrives in the user's relation, which keeps its facts and loses its rules.
            program.rules.push(copy_rule(program, stored, relation));
        } else {
            for mut fact in facts.iter().copied().cloned() {
                fact.head.relation = stored;
                normalize(&mut fact, program);
                program.rules.push(fact);
            }
        }
        Some(copy_rule(program, relation, stored))
    }
}
