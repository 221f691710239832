//! Removing from a rule what can be settled without data.

use std::collections::BTreeSet;

use super::{Ground, compare, equal, ground_value, is_pattern, occurrences, substitute};
use crate::ids::IdVec;
use crate::ir::{Comparison, Literal, Rule, Term, VarId, outer_variables};

/// Solves equalities, decides ground comparisons, and drops repeated literals and unused
/// variables. Gives `None` for a rule that can never hold.
///
/// The rule must be safe once its head is known. The literals that stay keep their order.
pub fn simplify(mut rule: Rule) -> Option<Rule> {
    let mut pinned = BTreeSet::new();
    for literal in &rule.body {
        literal.walk(&mut |inner| pinned.extend(inner.result()));
    }
    let around = BTreeSet::new();
    Scope { around: &around, pinned: &pinned }.simplify(&mut rule.body, &mut rule.head.args)?;

    let uses = occurrences(&rule);
    if uses.values().any(|&count| count == 0) {
        let mut kept = IdVec::default();
        let keep = |(var, &count)| (count > 0).then(|| kept.push(rule.variables[var].clone()));
        let renamed: IdVec<VarId, Option<VarId>> = uses.iter().map(keep).collect();
        substitute(&mut rule, &mut |var| renamed[var].map(Term::Var));
        rule.variables = kept;
    }
    Some(rule)
}

/// What a comparison comes to.
enum Verdict {
    Stays,
    Fails,
    /// It says the same as these, which may be none.
    Means(Vec<Literal>),
    /// It says only that the variable stands for the term.
    Defines(VarId, Term),
}

/// The variables that one body may not replace.
struct Scope<'a> {
    /// Those of the bodies around it.
    around: &'a BTreeSet<VarId>,
    /// The results of generators and aggregates.
    pinned: &'a BTreeSet<VarId>,
}

impl Scope<'_> {
    /// Simplifies `body` and the `results` that it computes; `None` if it has no solution.
    fn simplify(&self, body: &mut Vec<Literal>, results: &mut [Term]) -> Option<()> {
        let mut place = 0;
        while let Some(literal) = body.get(place) {
            match self.judge(literal) {
                Verdict::Stays => place += 1,
                Verdict::Fails => return None,
                Verdict::Means(literals) => drop(body.splice(place..=place, literals)),
                Verdict::Defines(var, term) => {
                    body.remove(place);
                    let replace = &mut |other| (other == var).then(|| term.clone());
                    body.iter_mut().for_each(|literal| literal.substitute(replace));
                    results.iter_mut().for_each(|result| result.substitute(replace));
                    place = 0;
                }
            }
        }
        if body.iter().any(|literal| !literal.nested().is_empty()) {
            let mut around = &outer_variables(body) | self.around;
            around.extend(results.iter().flat_map(Term::variables));
            let inner = Scope { around: &around, ..*self };
            body.retain_mut(|literal| inner.simplify_nested(literal));
        }
        let mut seen = BTreeSet::new();
        let is_new: Vec<bool> = body.iter().map(|literal| seen.insert(literal)).collect();
        let mut is_new = is_new.into_iter();
        body.retain(|_| is_new.next() == Some(true));
        (!body.contains(&Literal::Not(Vec::new()))).then_some(())
    }

    /// Simplifies the body in `literal`, and tells whether the literal still says anything.
    fn simplify_nested(&self, literal: &mut Literal) -> bool {
        match literal {
            Literal::Not(body) => self.simplify(body, &mut []).is_some(),
            Literal::Aggregate(aggregate) => {
                // An aggregate over nothing still has a result, so its body stays even if it fails.
                _ = self.simplify(&mut aggregate.body, aggregate.value.as_mut_slice());
                true
            }
            _ => true,
        }
    }

    fn judge(&self, literal: &Literal) -> Verdict {
        let Literal::Compare(comparison, left, right) = literal else { return Verdict::Stays };
        match (ground_value(left), ground_value(right)) {
            (Ground::Undefined, _) | (_, Ground::Undefined) => Verdict::Fails,
            (Ground::Value(a), Ground::Value(b)) if compare(*comparison, &a, &b) => {
                Verdict::Means(Vec::new())
            }
            (Ground::Value(_), Ground::Value(_)) => Verdict::Fails,
            _ if *comparison == Comparison::Equal => self.judge_equality(left, right),
            _ => Verdict::Stays,
        }
    }

    fn judge_equality(&self, left: &Term, right: &Term) -> Verdict {
        let is_own = |var| !self.around.contains(var) && !self.pinned.contains(var);
        let is_simple = |term: &Term| match term {
            Term::Var(var) => !self.pinned.contains(var),
            _ => matches!(term, Term::Const(_)),
        };
        // Of two variables the later one goes, so that the user's own names stay.
        match (left.max(right), left.min(right)) {
            _ if left == right && is_pattern(left) => Verdict::Means(Vec::new()),
            (Term::Construct(a, _), Term::Construct(b, _)) if a != b => Verdict::Fails,
            (Term::Construct(_, a), Term::Construct(_, b)) => {
                Verdict::Means(a.iter().zip(b).map(|(a, b)| equal(a.clone(), b.clone())).collect())
            }
            (Term::Var(var), term) | (term, Term::Var(var)) if is_own(var) && is_simple(term) => {
                Verdict::Defines(*var, term.clone())
            }
            _ => Verdict::Stays,
        }
    }
}
