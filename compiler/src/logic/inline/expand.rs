//! Replacing the atoms of one relation in a rule by the bodies that define it.
//!
//! A body with such an atom has one *case* for each definition. The cases of a rule become rules, and
//! those of a negation become negations side by side. An aggregate cannot be taken apart, and a
//! count or a sum must meet each tuple once. There, and where cases would be too many, an atom whose
//! values come from elsewhere becomes the *test* `!(!case, !case, ...)`, which binds nothing.
//!
//! A body goes where its atom stood and keeps its order, so every call keeps its guards.

use std::collections::BTreeSet;

use crate::ids::IdVec;
use crate::ir::{
    Aggregate, Aggregator, Atom, Literal, Program, Rule, Term, VarId, Variable, bound_variables,
    outer_variables,
};
use crate::logic::split::is_long;
use crate::logic::{
    as_atom, has_guards, instantiate, is_pattern, order_guards, simplify, unbound_variable,
};

/// How many literals, at any depth, a rule may grow to. This bounds its nesting too.
const MOST_LITERALS: usize = 200;

/// A rule that reads the relation.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) rule: &'a Rule,
    /// Whether it is in a higher stratum, and so may read the relation under a negation.
    pub(super) is_above: bool,
    /// How many cases a body of it may have.
    pub(super) most_cases: usize,
}

/// Rules that derive what `reader` does, from the bodies of `definitions` instead of their heads;
/// `None` if there are none of a modest size.
pub(super) fn expand(reader: Reader, definitions: &[Rule], program: &Program) -> Option<Vec<Rule>> {
    let rule = reader.rule;
    // `autoinc()` would show that a tuple is now found once for each of its derivations.
    if rule.is_unrepeatable() {
        return None;
    }
    let mut expansion = Expansion {
        reader,
        definitions,
        has_guards: has_guards(rule, program),
        variables: rule.variables.clone(),
    };
    let cases = expansion.cases(&rule.body, &BTreeSet::new(), Place::Rule)?;
    let case = |body| {
        let variables = expansion.variables.clone();
        simplify(Rule { head: rule.head.clone(), body, variables, span: rule.span })
    };
    let mut rules = Vec::from_iter(cases.into_iter().filter_map(case));
    rules.iter_mut().for_each(|rule| order_guards(rule, program));
    let fits =
        |new: &Rule| size(new) <= size(rule) || size(new) <= MOST_LITERALS && !is_long(&new.body);
    let is_safe = |new: &Rule| unbound_variable(new, &BTreeSet::new()).is_none();
    rules.iter().all(|new| fits(new) && is_safe(new)).then_some(rules)
}

fn size(rule: &Rule) -> usize {
    let mut size = 0;
    rule.body.iter().for_each(|literal| literal.walk(&mut |_| size += 1));
    size
}

/// What a body belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Rule,
    Negation,
    Aggregate(Aggregator),
}

struct Expansion<'a> {
    reader: Reader<'a>,
    definitions: &'a [Rule],
    has_guards: bool,
    /// Those of the reader, and of all that has been unfolded.
    variables: IdVec<VarId, Variable>,
}

impl Expansion<'_> {
    fn is_unfolded(&self, atom: &Atom) -> bool {
        atom.relation == self.definitions[0].head.relation
    }

    /// Bodies of which one holds exactly when `body` does, in which the variables `given` have values.
    fn cases(
        &mut self,
        body: &[Literal],
        given: &BTreeSet<VarId>,
        place: Place,
    ) -> Option<Vec<Vec<Literal>>> {
        let around = &outer_variables(body) | given;
        let mut cases = vec![Vec::new()];
        for (position, literal) in body.iter().enumerate() {
            let endings = match literal {
                Literal::Atom(atom) if self.is_unfolded(atom) => {
                    let body_for = |rule| instantiate(atom, rule, &mut self.variables);
                    let bodies = Vec::from_iter(self.definitions.iter().map(body_for));
                    if self.can_join(cases.len(), place) {
                        bodies
                    } else if self.can_test(body, position, given, place) {
                        vec![vec![Literal::Not(bodies.into_iter().map(Literal::Not).collect())]]
                    } else {
                        return None;
                    }
                }
                Literal::Not(nested) => {
                    let cases = self.cases(nested, &around, Place::Negation)?;
                    vec![cases.into_iter().map(Literal::Not).collect()]
                }
                Literal::Aggregate(aggregate) => {
                    let place = Place::Aggregate(aggregate.aggregator);
                    let body = self.cases(&aggregate.body, &around, place)?.pop()?;
                    vec![vec![Literal::Aggregate(Aggregate { body, ..aggregate.clone() })]]
                }
                _ => vec![vec![literal.clone()]],
            };
            cases = (cases.iter())
                .flat_map(|start| endings.iter().map(move |ending| [&start[..], ending].concat()))
                .collect();
        }
        Some(cases)
    }

    /// Whether the definitions can become part of a body that has this many `cases` so far.
    fn can_join(&self, cases: usize, place: Place) -> bool {
        match (place, self.definitions) {
            (Place::Aggregate(aggregator), [only]) => {
                let ignores_repeats = matches!(aggregator, Aggregator::Min | Aggregator::Max);
                // Without an atom, the aggregate might be left with no body.
                only.body.iter().any(|literal| as_atom(literal).is_some())
                    && (ignores_repeats || derives_once(only))
            }
            (Place::Aggregate(_), _) => false,
            _ => cases * self.definitions.len() <= self.reader.most_cases,
        }
    }

    /// Whether the atom at `position` in `body` can become a test.
    fn can_test(
        &self,
        body: &[Literal],
        position: usize,
        given: &BTreeSet<VarId>,
        place: Place,
    ) -> bool {
        // A test that had to wait for a call would no longer guard it.
        let sources = if self.has_guards { &body[..position] } else { body };
        let stays = |literal: &&Literal| !as_atom(literal).is_some_and(|it| self.is_unfolded(it));
        let sources = Vec::from_iter(sources.iter().filter(stays).cloned());
        (place != Place::Rule || self.reader.is_above)
            && body[position].variables().is_subset(&bound_variables(&sources, given))
    }
}

/// Whether the head of `rule` determines all its variables, so that no tuple has two derivations.
fn derives_once(rule: &Rule) -> bool {
    let shown = rule.head.args.iter().filter(|arg| is_pattern(arg)).flat_map(Term::variables);
    let comparisons = rule.body.iter().filter(|literal| matches!(literal, Literal::Compare(..)));
    let determined = bound_variables(&Vec::from_iter(comparisons.cloned()), &shown.collect());
    outer_variables(&rule.body).is_subset(&determined)
}
