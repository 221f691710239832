//! Lowers a body with many disjunctions to a chain of helper relations, one for each.
//!
//! Each helper holds the variables that the rest of the body needs, so the size stays linear.
//! A helper reads the one before it, so a call is guarded by all that the chain has taken so far.
//! It is therefore taken only with or after everything that is written before it.

use std::collections::BTreeSet;

use super::declarations::{Declarations, Slot};
use super::draft::{Draft, Expr, Goal, literals};
use super::lower::Lowered;
use super::{Report, disjunction, scoping, typing};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Atom, Column, Literal, Program, Relation, Rule, Term, VarId, bound_variables, outer_variables,
};

type Variables = BTreeSet<VarId>;

/// One helper: the bodies of its rules, each to follow the helper before, and what it keeps.
struct Link {
    bodies: Vec<Vec<Literal>>,
    kept: Variables,
}

struct Chain {
    links: Vec<Link>,
    /// What follows the last helper in the rule itself.
    rest: Vec<Literal>,
}

/// Scopes and types `draft` with its disjunctions in place, if [`chain`] can then lower it.
///
/// Only as a `last_resort` are the head's variables taken as given, which is legal under a query.
pub(super) fn prepare(
    mut draft: Draft,
    columns: &[Slot],
    last_resort: bool,
    declared: &mut Declarations,
) -> Result<Draft, Vec<Diagnostic>> {
    for goal in &mut draft.body {
        if let Goal::Or(bodies) = goal {
            *bodies = bodies.drain(..).flat_map(disjunction::flatten).collect();
        }
    }
    let mut report = Report::default();
    if report.accept(scoping::settle(&mut draft)).is_some() {
        typing::infer(std::slice::from_mut(&mut draft), columns, declared, &mut report);
    }
    if report.errors == 0 && arrange(&draft, last_resort, declared).is_none() {
        let error = Diagnostic::error("this rule has too many disjunctions to multiply out");
        let help = "let all alternatives of a disjunction bind the same variables";
        report.add(error.at(draft.span).help(help));
    }
    if report.errors == 0 { Ok(draft) } else { Err(report.diagnostics) }
}

/// The rules of the helpers for a prepared `draft`, and last the `whole` rule's replacement.
pub(super) fn chain(draft: &Draft, whole: &Lowered, declared: &mut Declarations) -> Vec<Lowered> {
    let Chain { links, rest } = arrange(draft, true, declared).expect("the draft was prepared");
    let Rule { head, variables, span, .. } = &whole.rule;
    let template =
        Lowered { rule: Rule { body: Vec::new(), ..whole.rule.clone() }, ..whole.clone() };
    let rule = |head: &Atom, previous: &Option<Atom>, body: Vec<Literal>| {
        let mut lowered = template.clone();
        lowered.rule.head = head.clone();
        lowered.rule.body = previous.iter().cloned().map(Literal::Atom).chain(body).collect();
        lowered
    };
    let stem = format!("{}_part", declared.program.relations[head.relation].name);
    let (mut rules, mut previous) = (Vec::new(), None);
    for Link { bodies, kept } in links {
        let column = |(index, &var): (usize, &VarId)| Column {
            name: format!("v{index}"),
            ty: variables[var].ty,
        };
        let columns = kept.iter().enumerate().map(column).collect();
        let doc = "A part of a rule that has too many disjunctions to multiply out.".to_owned();
        let helper = Relation { doc, ..Relation::new(declared.fresh_name(&stem), columns, *span) };
        let relation = declared.program.relations.push(helper);
        let helper = Atom { relation, args: kept.into_iter().map(Term::Var).collect() };
        rules.extend(bodies.into_iter().map(|body| rule(&helper, &previous, body)));
        previous = Some(helper);
    }
    rules.push(rule(head, &previous, rest));
    rules
}

/// Orders the disjunctions so that each can run after those before it, assuming as little as
/// possible of the caller and of `inline` atoms.
fn arrange(draft: &Draft, last_resort: bool, declared: &Declarations) -> Option<Chain> {
    let head: Variables = draft.head.iter().flat_map(Expr::variables).collect();
    let parts = parts(draft, &head, declared);
    let none = Variables::new();
    let mut options = vec![(&none, false), (&draft.given, false)];
    if last_resort {
        options.extend([(&none, true), (&draft.given, true), (&head, false), (&head, true)]);
    }
    options.into_iter().find_map(|(given, inline_binds)| {
        Arranger { program: &declared.program, head: &head, given, inline_binds }.arrange(&parts)
    })
}

/// A literal of the rule's own body, or a disjunction.
struct Part {
    /// Its alternatives; a literal has one.
    bodies: Vec<Vec<Literal>>,
    is_choice: bool,
    /// Whether it has a call that the parts before it guard.
    is_guarded: bool,
    /// For each body, the variables that must have values there.
    needs: Vec<Variables>,
}

impl Part {
    fn variables(&self) -> impl Iterator<Item = VarId> {
        self.needs.iter().flatten().copied()
    }
}

fn parts(draft: &Draft, head: &Variables, declared: &Declarations) -> Vec<Part> {
    let mut written = Vec::new();
    for goal in &draft.body {
        match goal {
            Goal::Or(bodies) => {
                written.push((bodies.iter().map(|it| literals(it)).collect(), true))
            }
            _ => written.extend(goal.literal().map(|literal| (vec![vec![literal]], false))),
        }
    }
    let bodies = written.iter().flat_map(|(bodies, _)| bodies);
    let outer: Variables = bodies.flat_map(|it| outer_variables(it)).chain(head.clone()).collect();
    let needs = |body: &Vec<Literal>| -> Variables {
        body.iter().flat_map(Literal::variables).filter(|var| outer.contains(var)).collect()
    };
    let is_guarded = |literal: &Literal| {
        declared.program.is_guarded(literal)
            || literal.atoms().iter().any(|atom| declared.outline.hides_call(atom.relation))
    };
    let part = |(bodies, is_choice): (Vec<Vec<Literal>>, bool)| Part {
        is_guarded: bodies.iter().flatten().any(is_guarded),
        needs: bodies.iter().map(needs).collect(),
        bodies,
        is_choice,
    };
    written.into_iter().map(part).collect()
}

struct Arranger<'a> {
    program: &'a Program,
    head: &'a Variables,
    given: &'a Variables,
    /// Whether to rely on an `inline` atom to bind its variables. It may only test them.
    inline_binds: bool,
}

impl Arranger<'_> {
    fn arrange(&self, parts: &[Part]) -> Option<Chain> {
        let mut waiting = Vec::from_iter(parts);
        let mut links = Vec::new();
        let mut kept = Variables::new();
        while waiting.iter().any(|part| part.is_choice) {
            let ready = self.ready(&waiting, &(&kept | self.given));
            let mut choices = (0..waiting.len()).filter(|&index| waiting[index].is_choice);
            let (link, taken) = choices.find_map(|choice| {
                let mut taken = ready.clone();
                taken.extend(if waiting[choice].is_guarded { 0..=choice } else { choice..=choice });
                Some((self.link(&waiting, &taken, &kept)?, taken))
            })?;
            taken.into_iter().rev().for_each(|index| _ = waiting.remove(index));
            kept.clone_from(&link.kept);
            links.push(link);
        }
        let rest = waiting.iter().flat_map(|part| part.bodies[0].clone()).collect();
        Some(Chain { links, rest })
    }

    /// The positions of the `waiting` literals that can run given `bound`, each with its guards.
    fn ready(&self, waiting: &[&Part], bound: &Variables) -> BTreeSet<usize> {
        let mut ready: BTreeSet<_> =
            (0..waiting.len()).filter(|&it| !waiting[it].is_choice).collect();
        loop {
            let body = ready.iter().flat_map(|&index| &waiting[index].bodies[0]);
            let reached = self.bound_by(body, bound);
            let first_left = (0..).find(|index| !ready.contains(index));
            let before = ready.len();
            ready.retain(|&index| {
                let lacks_guard = waiting[index].is_guarded && first_left < Some(index);
                !lacks_guard && waiting[index].needs[0].is_subset(&reached)
            });
            if ready.len() == before {
                return ready;
            }
        }
    }

    /// The helper for the `taken` parts, if one of them is a disjunction and all its ways can run
    /// after a helper that has `kept` these variables.
    fn link(&self, waiting: &[&Part], taken: &BTreeSet<usize>, kept: &Variables) -> Option<Link> {
        let own = Vec::from_iter(taken.iter().map(|&index| waiting[index]));
        let [choice] = Vec::from_iter(own.iter().filter(|part| part.is_choice))[..] else {
            return None;
        };
        let later = (0..waiting.len()).filter(|index| !taken.contains(index));
        let wanted = self.head | &later.flat_map(|index| waiting[index].variables()).collect();
        let seen = kept | &own.iter().flat_map(|part| part.variables()).collect();
        let live = &seen & &wanted;
        let way = |alternative: usize| {
            let mut body = Vec::new();
            let mut needed = live.clone();
            for part in &own {
                let index = if part.is_choice { alternative } else { 0 };
                body.extend_from_slice(&part.bodies[index]);
                needed.extend(&part.needs[index]);
            }
            needed.is_subset(&self.bound_by(&body, &(kept | self.given))).then_some(body)
        };
        let bodies = (0..choice.bodies.len()).map(way).collect::<Option<_>>()?;
        Some(Link { bodies, kept: live })
    }

    fn bound_by<'l>(
        &self,
        body: impl IntoIterator<Item = &'l Literal>,
        given: &Variables,
    ) -> Variables {
        let binds = |literal: &&Literal| match literal {
            Literal::Atom(atom) => {
                self.inline_binds || !self.program.relations[atom.relation].inline
            }
            _ => true,
        };
        bound_variables(&Vec::from_iter(body.into_iter().filter(binds).cloned()), given)
    }
}
