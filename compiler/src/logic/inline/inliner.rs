//! Choosing the rules of one relation to unfold, and moving them into all its readers.

use std::collections::BTreeSet;
use std::mem;

use super::access::{Access, is_product, reads_of};
use super::demand::pass_demand;
use super::expand::{Reader, expand};
use crate::ids::IdVec;
use crate::ir::{Column, Literal, Occurrence, Program, Relation, RelationId, Rule, Variable};
use crate::logic::{Names, copy_rule, distinct_variables, plans};

/// How many rules one rule may turn into, and how many may be unfolded for one atom.
const MOST_CASES: usize = 16;

/// One rule that would be unfolded, for one atom that reads it.
struct Site {
    is_product: bool,
    access: Access,
}

/// A new relation for what one atom demands of a product.
struct Part {
    columns: Vec<Column>,
    /// That of its reader.
    level: usize,
    rules: Vec<Rule>,
}

/// The rules of a program while they are being rewritten.
pub(super) struct Inliner<'a> {
    program: &'a mut Program,
    /// For each rule that the program had, those that it has become.
    families: Vec<Vec<Rule>>,
    /// The families that derive each relation.
    writers: IdVec<RelationId, Vec<usize>>,
    /// The families that read each relation, or once did.
    readers: IdVec<RelationId, BTreeSet<usize>>,
    /// The position of each relation's stratum.
    levels: IdVec<RelationId, usize>,
    needed: BTreeSet<RelationId>,
    names: Names,
}

impl<'a> Inliner<'a> {
    /// Takes the rules out of `program`, until [`finish`](Self::finish).
    pub(super) fn new(
        program: &'a mut Program,
        levels: IdVec<RelationId, usize>,
        needed: BTreeSet<RelationId>,
    ) -> Self {
        let rules = mem::take(&mut program.rules);
        let mut inliner = Self {
            families: vec![Vec::new(); rules.len()],
            writers: program.relations.map(|_| Vec::new()),
            readers: program.relations.map(|_| BTreeSet::new()),
            levels,
            needed,
            names: Names::new(program.relations.values().map(|relation| &relation.name)),
            program,
        };
        for (family, rule) in rules.into_iter().enumerate() {
            inliner.writers[rule.head.relation].push(family);
            inliner.replace(family, vec![rule]);
        }
        inliner
    }

    pub(super) fn finish(self) {
        self.program.rules = self.families.into_iter().flatten().collect();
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
    pub(super) fn consider(&mut self, relation: RelationId, is_recursive: bool) {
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
        if !definitions.iter().all(is_copy) && !accepted(&self.sites(&definitions)) {
            return false;
        }
        let mut parts = Vec::new();
        let rewritten: Option<Vec<_>> = (self.readers[relation].iter())
            .map(|&family| Some((family, self.rewrite(family, &definitions, &mut parts)?)))
            .collect();
        let Some(rewritten) = rewritten else { return false };
        parts.into_iter().for_each(|part| self.add(part, relation));
        for (family, rules) in rewritten {
            if let [definition] = &definitions[..] {
                self.update_plans(family, definition);
            }
            self.replace(family, rules);
        }
        for &family in &self.writers[relation] {
            self.families[family].retain(|rule| !chosen(rule));
        }
        true
    }

    /// The rules of `family` that ever run. The others must not keep a relation stored.
    fn live_rules(&self, family: usize) -> impl Iterator<Item = &Rule> {
        self.families[family].iter().filter(|rule| self.needed.contains(&rule.head.relation))
    }

    fn sites(&self, definitions: &[Rule]) -> Vec<Site> {
        let relation = definitions[0].head.relation;
        let readers = self.readers[relation].iter().flat_map(|&family| self.live_rules(family));
        let atoms = Vec::from_iter(readers.flat_map(|reader| reads_of(reader, relation)));
        let sites = definitions.iter().flat_map(|rule| {
            let is_product = is_product(rule);
            atoms.iter().map(move |read| Site { is_product, access: read.access(rule) })
        });
        sites.collect()
    }

    /// The live rules of `family` with `definitions` unfolded in them. Adds the new `parts` that they read.
    fn rewrite(
        &self,
        family: usize,
        definitions: &[Rule],
        parts: &mut Vec<Part>,
    ) -> Option<Vec<Rule>> {
        let relation = definitions[0].head.relation;
        let most_cases = MOST_CASES / self.families[family].len().max(1);
        let mut rewritten = Vec::new();
        for rule in self.live_rules(family) {
            let is_above = self.levels[rule.head.relation] > self.levels[relation];
            let reader = Reader { rule, is_above, most_cases };
            if !reads(rule, relation) {
                rewritten.push(rule.clone());
            } else if let Some(cases) = expand(reader, definitions, self.program) {
                rewritten.extend(cases);
            } else if is_above && definitions.iter().any(is_product) {
                rewritten.push(self.read_parts(rule.clone(), definitions, parts)?);
            } else {
                return None;
            }
        }
        Some(rewritten)
    }

    /// Makes `reader` read only what it demands of `definitions`, from relations added to `parts`.
    fn read_parts(
        &self,
        mut reader: Rule,
        definitions: &[Rule],
        parts: &mut Vec<Part>,
    ) -> Option<Rule> {
        let relation = definitions[0].head.relation;
        let level = self.levels[reader.head.relation];
        // A part must be complete before its reader starts.
        let is_source = |id| self.levels[id] < level && self.program.relations[id].change.is_none();
        let first_id = self.program.relations.len() + parts.len();
        for rule in pass_demand(&mut reader, relation, &is_source, first_id, self.program)? {
            let column = |var| {
                let Variable { name, ty } = rule.variables[var].clone();
                Column { name, ty }
            };
            let columns = rule.head.variables().into_iter().map(column).collect();
            let part = Reader { rule: &rule, is_above: true, most_cases: MOST_CASES };
            parts.push(Part { columns, level, rules: expand(part, definitions, self.program)? });
        }
        Some(reader)
    }

    /// Declares `part`, which holds some of the relation `whole`.
    fn add(&mut self, Part { mut columns, level, rules }: Part, whole: RelationId) {
        let mut column_names = Names::default();
        for column in &mut columns {
            column.name = column_names.claim(if column.name == "_" { "any" } else { &column.name });
        }
        let whole = &self.program.relations[whole];
        let declared =
            Relation::new(self.names.claim_beside(whole, "demanded"), columns, whole.span);
        self.needed.insert(self.program.relations.push(declared));
        self.levels.push(level);
        self.readers.push(BTreeSet::new());
        let family = self.families.len();
        self.writers.push(vec![family]);
        self.families.push(Vec::new());
        self.replace(family, rules);
    }

    /// Adapts the `.plan` of `family`, in which `definition` is about to be unfolded.
    fn update_plans(&mut self, family: usize, definition: &Rule) {
        let is_unfolded = |atom: &Occurrence| atom.relation == definition.head.relation;
        for reader in &self.families[family] {
            let orders = self.program.plans.get_mut(&reader.span).into_iter().flatten();
            for order in orders.filter(|order| order.atoms.iter().any(is_unfolded)) {
                plans::follow(order, reader, definition);
            }
        }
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
