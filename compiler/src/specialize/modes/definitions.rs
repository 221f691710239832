//! The relations that a query enters, with their rules made ready. All others are read in full.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Mode;
use super::ends::{Ends, steady_columns};
use super::entrance::{Entrance, passing_keys};
use super::expand::expand;
use crate::ir::{Literal, Program, Relation, RelationId, Rule, Stratum, Term, strata};
use crate::logic::{
    as_atom, cone, copy_rule, depends_on_order, equivalence_closure, normalize, rules_by_head,
    sort_by_names, unbound_variable, unfold,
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
    /// Set if its stratum is not [plain](Program::is_plain). A call that does not get in there reads
    /// the user's relation in full.
    pub entrance: Option<Entrance>,
    /// Set if it is a closure.
    pub ends: Option<Ends>,
    /// The columns whose values stay the same throughout its recursion, if any are known to.
    pub steady: Option<Mode>,
}

impl Definition {
    /// A plain relation that can be called in any mode.
    pub fn new(rules: Vec<Rule>, component: Component, origin: RelationId) -> Self {
        Self { rules, component, origin, sole_mode: None, entrance: None, ends: None, steady: None }
    }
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
    /// Whether it, or something that it reads, makes values that no relation has given it.
    pub creates_values: bool,
    /// Whether it, or something that it reads, is recursive.
    pub has_recursion: bool,
    /// At least the number of its rules and of those that it leads to.
    pub weight: usize,
}

impl Component {
    /// Whether it may be up to its callers to ask it only what has an end.
    pub fn may_diverge(self) -> bool {
        !self.stands_alone && self.creates_values
    }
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
            let (members, first) = (&stratum.relations, stratum.relations[0]);
            let own: Vec<&Rule> = members.iter().flat_map(|&id| &rules[id]).copied().collect();
            let is_open = reached.contains(&first)
                && !own.iter().all(|rule| rule.is_fact())
                && !own.iter().any(|rule| depends_on_order(rule))
                && members.iter().all(|&member| is_unique(&source.relations[member]));
            let is_plain = || members.iter().all(|&member| source.is_plain(member));
            let mut keys = if queries.contains(&first) || is_open && is_plain() {
                BTreeMap::new()
            } else if !is_open {
                continue;
            } else if members.iter().any(|&member| source.relations[member].equivalence) {
                definitions.enter_equivalence(level, stratum, &own);
                continue;
            } else {
                passing_keys(stratum, &own, source)
            };
            let mut component = definitions.component(level, stratum, &own);
            // A search has no place for the rivals of the answers that it hands through.
            component.is_search &= keys.is_empty();
            for &member in members {
                let rules = definitions.prepared(member, &rules[member], component);
                let arity = source.relations[member].columns.len();
                let definition = Definition {
                    entrance: keys.remove(&member).map(Entrance::Keys),
                    ends: Ends::of(&rules, members).filter(|_| component.is_search),
                    steady: Some(steady_columns(&rules, members, arity)),
                    ..Definition::new(rules, component, member)
                };
                definitions.entered.insert(member, Rc::new(definition));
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
            creates_values: below.values().any(|it| it.creates_values)
                || rules().any(|rule| creates_values(rule)),
            has_recursion: stratum.recursive || below.values().any(|it| it.has_recursion),
            weight: below.values().map(|it| it.weight).fold(rules().count(), usize::saturating_add),
        }
    }

    /// Enters an `eqrel` as the closure of what its `rules` derive, if those are joins.
    ///
    /// Otherwise the classes take no longer to find than their pairs take to read, and once they are
    /// found a call costs a lookup rather than its class. A recursion is left to union-find too.
    fn enter_equivalence(&mut self, level: usize, stratum: &Stratum, rules: &[&Rule]) {
        let relation = stratum.relations[0];
        let is_costly = |rule: &&Rule| {
            let atoms = Vec::from_iter(rule.body.iter().flat_map(Literal::atoms));
            atoms.len() > 1 || atoms.iter().any(|atom| self.get(atom.relation).is_some())
        };
        let is_subsumed =
            self.program.subsumptions.iter().any(|it| it.dominated.relation == relation);
        let plain = self.component(level, stratum, rules);
        if stratum.recursive || is_subsumed || !plain.stands_alone || !rules.iter().any(is_costly) {
            return;
        }
        let pairs = self.prepared(relation, rules, plain);
        // Each rule of the closure has the atom of the pairs last.
        let unfolded = |rule: Rule| {
            pairs.iter().filter_map(move |pair| unfold(&rule, rule.body.len() - 1, pair))
        };
        let closure = equivalence_closure(&self.program, relation, relation);
        let closure = Vec::from_iter(closure.into_iter().flat_map(unfolded));
        let recursion = Stratum { relations: vec![relation], recursive: true };
        let component = self.component(level, &recursion, &Vec::from_iter(&closure));
        let definition = Definition {
            entrance: Some(Entrance::Classes),
            ends: Ends::of(&closure, &recursion.relations),
            ..Definition::new(closure, component, relation)
        };
        self.entered.insert(relation, Rc::new(definition));
    }

    /// The `rules` of `relation`, as a [`Definition`] has them.
    fn prepared(
        &mut self,
        relation: RelationId,
        rules: &[&Rule],
        component: Component,
    ) -> Vec<Rule> {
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
                rules.extend(expand(rule, component, self));
            }
        }
        rules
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

/// Whether the facts decide the tuples of `relation`, so that calls which each compute a part of it
/// agree. With a `choice-domain` they could choose differently.
fn is_unique(relation: &Relation) -> bool {
    relation.choice_domains.is_empty()
        && relation.size_limit.is_none()
        && relation.uncertainty.is_none()
        && relation.solving.is_none()
}

/// Whether `rule` computes or builds anything.
fn creates_values(rule: &Rule) -> bool {
    let mut creates = false;
    rule.walk_terms(&mut |term| creates |= !matches!(term, Term::Var(_) | Term::Const(_)));
    for literal in &rule.body {
        literal.walk(&mut |literal| creates |= literal.result().is_some());
    }
    creates
}
