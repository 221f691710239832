//! Unfolding a relation into the rules that read it, so that it need not be stored.
//!
//! Three kinds of rules are unfolded:
//!
//! - all those of a relation that is declared `inline`;
//! - a *product*, whose head takes values from atoms that no join connects, if its readers want only
//!   parts of it. The other rules of its relation stay, and are read as before;
//! - a *copy*, if it is the only rule of its relation.
//!
//! Relations take their turn from the lowest stratum up, so each is judged by the rules that it has
//! once those below are unfolded. A rule goes into all its readers or into none: if one of them needs
//! the tuples stored, the others may as well look them up. [`access`] tells what a reader gains, and
//! [`expand`] rewrites it.

mod access;
mod expand;

use std::collections::BTreeSet;
use std::mem;

use super::{cone, copy_rule, distinct_variables, minds_rounds, rules_by_head};
use crate::ids::IdVec;
use crate::ir::{Literal, Program, RelationId, Rule, Specialized, reachable, strata};
use access::{Access, is_product};
use expand::{Reader, Site, expand};

/// How many rules one rule may turn into, and how many may be unfolded for one atom.
const MOST_CASES: usize = 16;

/// Unfolds the `inline` relations, the products and the copies of `specialized`, where that is
/// possible and of use. Relations keep their ids, and rules their order and their spans.
pub fn inline_relations(mut specialized: Specialized) -> Specialized {
    let (needed, stored) = (needed(&specialized), stored(&specialized));
    let program = &mut specialized.program;
    let strata = strata(program);
    let rules = rules_by_head(program);
    let mut levels = program.relations.map(|_| 0);
    let mut candidates = Vec::new();
    for (level, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| levels[relation] = level);
        if !minds_rounds(stratum, &rules, program) {
            let is_free = |it: &&RelationId| needed.contains(it) && !stored.contains(it);
            let free = stratum.relations.iter().filter(is_free);
            candidates.extend(free.map(|&relation| (relation, stratum.recursive)));
        }
    }
    let rules = mem::take(&mut program.rules);
    let mut inliner = Inliner::new(program, rules, levels, needed);
    for (relation, is_recursive) in candidates {
        inliner.consider(relation, is_recursive);
    }
    program.rules = inliner.families.into_iter().flatten().collect();
    specialized
}

/// The relations that anything outside the rules reads or fills.
fn ends(Specialized { program, queries }: &Specialized) -> impl Iterator<Item = RelationId> {
    let relations = program.relations.iter();
    let exposed = relations.filter(|(_, it)| {
        it.is_input() || it.is_output() || it.solving.is_some() || it.change.is_some()
    });
    (exposed.map(|(id, _)| id))
        .chain(program.statements())
        .chain(queries.values().flat_map(|query| [query.arguments, query.answers]))
}

/// The relations that a run or a query computes.
fn needed(specialized: &Specialized) -> BTreeSet<RelationId> {
    cone(&specialized.program, ends(specialized))
}

/// The relations that keep their rules, whatever those are.
fn stored(specialized: &Specialized) -> BTreeSet<RelationId> {
    let Specialized { program, queries } = specialized;
    // What a call computes is already cut down to what it demands.
    let arguments = queries.values().map(|query| query.arguments);
    let mut stored = reachable(arguments, &program.readers(), |_| true);
    stored.extend(ends(specialized));
    let conditions = program.subsumptions.iter().flat_map(|it| &it.body).flat_map(Literal::atoms);
    stored.extend(conditions.map(|atom| atom.relation));
    for (id, relation) in program.relations.iter() {
        stored.extend((relation.is_per_call || !program.is_plain(id)).then_some(id));
        stored.extend(relation.change.map(|change| change.relation));
        stored.extend(relation.solving.into_iter().flat_map(|it| program.solved_from(it)));
    }
    stored
}

/// The rules of a program while they are being rewritten.
struct Inliner<'a> {
    program: &'a Program,
    /// For each rule that the program had, those that it has become.
    families: Vec<Vec<Rule>>,
    /// The families that derive each relation.
    writers: IdVec<RelationId, Vec<usize>>,
    /// The families that read each relation, or once did.
    readers: IdVec<RelationId, BTreeSet<usize>>,
    /// The position of each relation's stratum.
    levels: IdVec<RelationId, usize>,
    needed: BTreeSet<RelationId>,
}

impl<'a> Inliner<'a> {
    fn new(
        program: &'a Program,
        rules: Vec<Rule>,
        levels: IdVec<RelationId, usize>,
        needed: BTreeSet<RelationId>,
    ) -> Self {
        let mut inliner = Self {
            program,
            families: vec![Vec::new(); rules.len()],
            writers: program.relations.map(|_| Vec::new()),
            readers: program.relations.map(|_| BTreeSet::new()),
            levels,
            needed,
        };
        for (family, rule) in rules.into_iter().enumerate() {
            inliner.writers[rule.head.relation].push(family);
            inliner.replace(family, vec![rule]);
        }
        inliner
    }

    fn replace(&mut self, family: usize, rules: Vec<Rule>) {
        for atom in rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::atoms) {
            self.readers[atom.relation].insert(family);
        }
        self.families[family] = rules;
    }

    fn rules(&self, relation: RelationId) -> impl Iterator<Item = &Rule> {
        self.writers[relation].iter().flat_map(|&family| &self.families[family])
    }

    /// Unfolds those rules of `relation` that should be.
    fn consider(&mut self, relation: RelationId, is_recursive: bool) {
        if self.rules(relation).any(|rule| reads(rule, relation)) {
            return;
        }
        let is_alias = self.rules(relation).count() == 1 && self.rules(relation).all(is_copy);
        let is_hinted = self.program.relations[relation].inline;
        if (is_alias || is_hinted) && self.unfold(relation, |_| true, spares_searches) {
            return;
        }
        if is_hinted {
            self.unfold(relation, is_product, spares_searches);
        } else if !is_recursive {
            self.unfold(relation, is_product, pays_off);
        }
    }

    /// Moves the rules of `relation` that are `chosen` into its readers, if all can take them and
    /// their sites are `accepted`. Tells whether it did.
    fn unfold(
        &mut self,
        relation: RelationId,
        chosen: fn(&Rule) -> bool,
        accepted: fn(&[Site]) -> bool,
    ) -> bool {
        let moved = self.rules(relation).filter(|rule| chosen(rule));
        let mut definitions = Vec::from_iter(moved.take(MOST_CASES + 1).cloned());
        if !(1..=MOST_CASES).contains(&definitions.len())
            || definitions.iter().any(Rule::is_unrepeatable)
        {
            return false;
        }
        if !self.rules(relation).all(chosen) {
            // One more case reads what the other rules derive.
            definitions.push(copy_rule(self.program, relation, relation));
        }
        let mut sites = Vec::new();
        let rewritten: Option<Vec<_>> = (self.readers[relation].iter())
            .map(|&family| Some((family, self.rewrite(family, &definitions, &mut sites)?)))
            .collect();
        let Some(rewritten) = rewritten.filter(|_| accepted(&sites)) else { return false };
        for (family, rules) in rewritten {
            self.replace(family, rules);
        }
        for &family in &self.writers[relation] {
            self.families[family].retain(|rule| !chosen(rule));
        }
        true
    }

    /// The rules of `family` with `definitions` unfolded in them. Adds the `sites` where they are.
    fn rewrite(
        &self,
        family: usize,
        definitions: &[Rule],
        sites: &mut Vec<Site>,
    ) -> Option<Vec<Rule>> {
        let relation = definitions[0].head.relation;
        let rules = &self.families[family];
        let mut rewritten = Vec::new();
        // A rule that never runs must not keep the relation stored, and is dropped.
        for rule in rules.iter().filter(|rule| self.needed.contains(&rule.head.relation)) {
            if reads(rule, relation) {
                let is_above = self.levels[rule.head.relation] > self.levels[relation];
                let reader = Reader { rule, is_above, most_cases: MOST_CASES / rules.len() };
                rewritten.extend(expand(reader, definitions, self.program, sites)?);
            } else {
                rewritten.push(rule.clone());
            }
        }
        Some(rewritten)
    }
}

/// Whether no lookup becomes a search, unless that is the price of not storing a product.
fn spares_searches(sites: &[Site]) -> bool {
    sites.iter().all(|site| site.is_product || site.access != Access::Search)
}

/// Whether products are cheaper to unfold than to store: some reader wants only a part, none has to
/// search, and at most one does the work that storing would take.
fn pays_off(sites: &[Site]) -> bool {
    let count = |access| sites.iter().filter(|it| it.is_product && it.access == access).count();
    count(Access::Part) > 0 && count(Access::Search) == 0 && count(Access::Whole) <= 1
}

fn reads(rule: &Rule, relation: RelationId) -> bool {
    rule.body.iter().flat_map(Literal::atoms).any(|atom| atom.relation == relation)
}

/// Whether `rule` derives the tuples of another relation, at most with their columns permuted.
fn is_copy(rule: &Rule) -> bool {
    let [Literal::Atom(source)] = &rule.body[..] else { return false };
    distinct_variables(&source.args)
        .is_some_and(|variables| distinct_variables(&rule.head.args) == Some(variables))
}
