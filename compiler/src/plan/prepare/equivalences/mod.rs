//! Lets rules work on the classes of an `eqrel` rather than on its pairs.
//!
//! A class of n members has n² pairs, and gains 2n of them with each new member. So the rules of such
//! a relation `e` are made to fill a relation `leader`, in which the runtime keeps one tuple for each
//! element, and `e(x, y)` becomes `leader(x, r), leader(y, r)`. The pairs are spelled out after the
//! recursion, if anything still reads them. Three more rewritings keep joins from enumerating them:
//!
//! - An atom that only supplies an element is [projected](projection) onto the leaders.
//! - An aggregate over the class of an element is grouped by its leader, and so computed once.
//! - A rule that equates all of one side with all of another derives [two stars](stars) instead.
//!
//! Together they turn `e(a, b) :- f(x, a), f(y, b), e(x, y)` into the congruence closure of Downey,
//! Sethi and Tarjan (1980): a table of signatures, in which only the smaller class is entered anew.

mod auxiliary;
mod projection;
mod stars;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use crate::ids::IdVec;
use crate::ir::{
    Aggregator, Atom, Literal, Program, QueryId, Relation, RelationId, Rule, SpecializedQuery,
    Term, Type, VarId, Variable, outer_variables, reachable, strata,
};
use crate::logic::{as_atom, copy_rule, depends_on_order, has_guards, occurrences, rules_by_head};
use auxiliary::Auxiliaries;

/// The relations that the rewriting has added.
#[derive(Default)]
pub(crate) struct Equivalences {
    /// Those that hold leaders.
    pub(crate) leaders: BTreeSet<RelationId>,
    /// Those that stand for parts of rules. No result depends on the choices that they make.
    pub(crate) auxiliaries: BTreeSet<RelationId>,
}

/// Rewrites the rules that derive or read an `eqrel`.
pub(crate) fn use_leaders(
    program: &mut Program,
    queries: &IdVec<QueryId, SpecializedQuery>,
) -> Equivalences {
    if !program.relations.values().any(|relation| relation.equivalence) {
        return Equivalences::default();
    }
    let strata = free_strata(program);
    let per_call = program.relations.iter().filter(|(_, it)| it.is_per_call).map(|(id, _)| id);
    let arguments = queries.values().map(|query| query.arguments);
    let per_call = reachable(per_call.chain(arguments), &program.readers(), |_| true);
    let mut leaders = Leaders(BTreeMap::new());
    for &relation in strata.keys() {
        let declared = &program.relations[relation];
        if declared.equivalence {
            let name = format!("leader {}", declared.name);
            let leader = Relation {
                equivalence: true,
                is_per_call: declared.is_per_call,
                ..Relation::new(name, declared.columns.clone(), declared.span)
            };
            let ty = leader.columns[0].ty;
            leaders.0.insert(relation, Leader { relation: program.relations.push(leader), ty });
        }
    }

    let mut auxiliaries = Auxiliaries::default();
    for mut rule in mem::take(&mut program.rules) {
        let head = rule.head.relation;
        let Some(stratum) = strata.get(&head) else {
            program.rules.push(rule);
            continue;
        };
        // A query or a commit must not come to pay for a whole auxiliary relation.
        let is_computed_whole = !per_call.contains(&head)
            && (!program.transactional || program.relations[head].equivalence)
            && !has_guards(&rule, program);
        if is_computed_whole {
            let rules = by_classes(rule, &leaders, &mut auxiliaries, program);
            program.rules.extend(rules);
        } else {
            leaders.read(&mut rule, |read| strata.get(&read) == Some(stratum));
            program.rules.push(rule);
        }
    }
    Equivalences { leaders: leaders.derive(program), auxiliaries: auxiliaries.relations() }
}

/// The number of the stratum of each relation, unless its tuples could tell in which round something
/// was derived.
fn free_strata(program: &Program) -> BTreeMap<RelationId, usize> {
    let rules = rules_by_head(program);
    let is_free = |&id: &RelationId| {
        let Relation { choice_domains, size_limit, .. } = &program.relations[id];
        choice_domains.is_empty()
            && size_limit.is_none()
            && !rules[id].iter().copied().any(depends_on_order)
    };
    let strata = strata(program).into_iter().enumerate();
    let free = strata.filter(|(_, stratum)| stratum.relations.iter().all(is_free));
    free.flat_map(|(number, it)| it.relations.into_iter().map(move |id| (id, number))).collect()
}

/// The rules that take the place of `rule`.
fn by_classes(
    mut rule: Rule,
    leaders: &Leaders,
    auxiliaries: &mut Auxiliaries,
    program: &mut Program,
) -> Vec<Rule> {
    let mut atoms = rule.body.iter().flat_map(Literal::atoms);
    if atoms.any(|atom| leaders.0.contains_key(&atom.relation)) {
        leaders.read(&mut rule, |_| true);
        leaders.regroup_aggregates(&mut rule);
        projection::project_atoms(&mut rule, leaders, auxiliaries, program);
    }
    let is_equivalence = program.relations[rule.head.relation].equivalence;
    let stars = is_equivalence.then(|| stars::as_stars(&rule, auxiliaries, program));
    stars.flatten().unwrap_or_else(|| vec![rule])
}

/// For each equivalence relation, the relation of its leaders.
struct Leaders(BTreeMap<RelationId, Leader>);

/// A relation of leaders.
#[derive(Clone, Copy)]
struct Leader {
    relation: RelationId,
    /// The type of the elements.
    ty: Type,
}

impl Leader {
    /// A new variable of `rule`, for a leader.
    fn new_class(self, rule: &mut Rule) -> VarId {
        rule.variables.push(Variable { name: "class".to_owned(), ty: self.ty })
    }

    /// `leader(element, class)`.
    fn atom(self, element: &Term, class: VarId) -> Literal {
        Atom { relation: self.relation, args: vec![element.clone(), Term::Var(class)] }.into()
    }
}

impl Leaders {
    /// Whether `atom` reads leaders.
    fn has(&self, atom: &Atom) -> bool {
        self.0.values().any(|leader| leader.relation == atom.relation)
    }

    /// Makes the positive atoms of `rule` read leaders, for the relations that are `wanted`.
    fn read(&self, rule: &mut Rule, wanted: impl Fn(RelationId) -> bool) {
        let occurrences = occurrences(rule);
        let is_unused = |term: &Term| term.as_var().is_some_and(|var| occurrences[var] == 1);
        for literal in mem::take(&mut rule.body) {
            let pair = as_atom(&literal).filter(|atom| wanted(atom.relation));
            let Some((pair, &leader)) = pair.and_then(|it| Some((it, self.0.get(&it.relation)?)))
            else {
                rule.body.push(literal);
                continue;
            };
            // Any element has a partner: itself.
            let elements = match &pair.args[..] {
                [first, second] if first == second || is_unused(second) => &pair.args[..1],
                [first, _] if is_unused(first) => &pair.args[1..],
                both => both,
            };
            let class = leader.new_class(rule);
            rule.body.extend(elements.iter().map(|element| leader.atom(element, class)));
        }
    }

    /// Turns `m = min y : e(x, y)` into `leader(x, r), m = min y : leader(y, r)`, and likewise for the
    /// other aggregators.
    fn regroup_aggregates(&self, rule: &mut Rule) {
        let outer = outer_variables(&rule.body);
        let mut hoisted = Vec::new();
        for position in 0..rule.body.len() {
            let Some(Regrouping { place, leader, element, partner }) =
                self.regrouping(&rule.body[position], &rule.body, &outer)
            else {
                continue;
            };
            let class = leader.new_class(rule);
            hoisted.push(leader.atom(&element, class));
            if let Literal::Aggregate(aggregate) = &mut rule.body[position] {
                aggregate.body[place] = leader.atom(&partner, class);
            }
        }
        rule.body.extend(hoisted);
    }

    /// The atom through which alone the aggregate `literal` of `body` depends on an element.
    fn regrouping(
        &self,
        literal: &Literal,
        body: &[Literal],
        outer: &BTreeSet<VarId>,
    ) -> Option<Regrouping> {
        let Literal::Aggregate(aggregate) = literal else { return None };
        let needs_solutions = !matches!(aggregate.aggregator, Aggregator::Count | Aggregator::Sum);
        let regrouping = |place: usize, side: usize| {
            let pair = as_atom(&aggregate.body[place])?;
            let leader = *self.0.get(&pair.relation)?;
            let element = &pair.args[side];
            let var = element.as_var().filter(|var| outer.contains(var))?;
            let mut uses = 0;
            literal.walk(&mut |inner| {
                uses += inner.terms().iter().filter(|it| it.variables().contains(&var)).count();
                uses += usize::from(inner.result() == Some(var));
            });
            // A count is 0 for what is no element, but the atom that finds the leader fails.
            let mut atoms = body.iter().filter_map(as_atom);
            let is_element =
                atoms.any(|it| it.relation == leader.relation && it.args[0] == *element);
            (uses == 1 && (needs_solutions || is_element)).then(|| Regrouping {
                place,
                leader,
                element: element.clone(),
                partner: pair.args[1 - side].clone(),
            })
        };
        (0..aggregate.body.len()).find_map(|it| regrouping(it, 0).or_else(|| regrouping(it, 1)))
    }

    /// Gives the rules of each equivalence relation to its leaders, if any rule reads those. Returns
    /// the relations of leaders that are read.
    fn derive(mut self, program: &mut Program) -> BTreeSet<RelationId> {
        let readers = program.readers();
        self.0.retain(|_, leader| !readers[leader.relation].is_empty());
        for rule in &mut program.rules {
            if let Some(leader) = self.0.get(&rule.head.relation) {
                rule.head.relation = leader.relation;
            }
        }
        for (&pairs, &leader) in &self.0 {
            program.rules.push(copy_rule(program, pairs, leader.relation));
        }
        self.0.into_values().map(|leader| leader.relation).collect()
    }
}

/// An atom `e(element, partner)` in an aggregate.
struct Regrouping {
    /// Its position in the aggregate's body.
    place: usize,
    leader: Leader,
    element: Term,
    partner: Term,
}
