//! Decides which literals go with which disjunction, and in what order the helpers follow.
//!
//! It is greedy. Each helper takes all literals that can run, and the first disjunction whose
//! alternatives all bind what is needed later. A helper reads the one before it, so a call is
//! guarded by all that the chain has taken so far: it is taken only with or after its guards.

use std::collections::BTreeSet;

use crate::check::declarations::Declarations;
use crate::check::draft::{Draft, Expr, Goal, literals};
use crate::check::safety::bound_by_part;
use crate::ir::{Atom, Literal, Program, Term, VarId, bound_variables, outer_variables};

type Variables = BTreeSet<VarId>;
/// Some [`Part`]s, by their position in the written body.
type Positions = BTreeSet<usize>;

/// One helper: the bodies of its rules, each to follow the helper before, and what it keeps.
pub(super) struct Link {
    pub(super) bodies: Vec<Vec<Literal>>,
    pub(super) kept: Variables,
}

pub(super) struct Chain {
    pub(super) links: Vec<Link>,
    /// What follows the last helper in the rule itself.
    pub(super) rest: Vec<Literal>,
}

/// Orders the disjunctions so that each can run after those before it, given as little as possible.
pub(super) fn arrange(draft: &Draft, last_resort: bool, declared: &Declarations) -> Option<Chain> {
    let head: Variables = draft.head.iter().flat_map(Expr::variables).collect();
    let mut parts = parts(draft, &head, declared);
    let written = parts.len();
    parts
        .extend(Vec::from_iter(parts.iter().filter_map(|part| part.forerunner(&declared.program))));
    let none = Variables::new();
    let mut options = [&none, &draft.given].into_iter().chain(last_resort.then_some(&head));
    options.find_map(|given| {
        let arrange = |parts| Arranger::new(&declared.program, parts, &head, given).arrange();
        arrange(&parts[..written]).or_else(|| (parts.len() > written).then(|| arrange(&parts))?)
    })
}

/// A literal of the rule's own body, or a disjunction.
struct Part {
    /// Its alternatives; a literal has one.
    bodies: Vec<Vec<Literal>>,
    is_choice: bool,
    /// The bodies without the literals that call a user's function, unless it is total.
    without_calls: Vec<Vec<Literal>>,
    /// For each body, the variables that must have values there.
    needs: Vec<Variables>,
}

impl Part {
    fn variables(&self) -> impl Iterator<Item = VarId> {
        self.needs.iter().flatten().copied()
    }

    /// For a disjunction with a call, a weaker one without, which binds some of its variables. It
    /// can run ahead when the call's guards are other disjunctions that wait for those variables.
    fn forerunner(&self, program: &Program) -> Option<Self> {
        if !self.is_choice || self.without_calls == self.bodies {
            return None;
        }
        let runs_alone = |literal: &&Literal| {
            let bound = bound_variables(std::slice::from_ref(literal), &Variables::new());
            literal.nested().is_empty()
                && literal.variables() == bound
                && !literal.atoms().iter().any(|atom| program.relations[atom.relation].inline)
        };
        let weaken = |body: &Vec<Literal>| Vec::from_iter(body.iter().filter(runs_alone).cloned());
        let bodies = Vec::from_iter(self.without_calls.iter().map(weaken));
        let bound = bodies.iter().map(|body| outer_variables(body)).reduce(|a, b| &a & &b)?;
        (!bound.is_empty()).then(|| Self {
            needs: vec![bound; bodies.len()],
            without_calls: bodies.clone(),
            bodies,
            is_choice: true,
        })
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
    let without_calls =
        |body: &Vec<Literal>| body.iter().filter(|it| !is_guarded(it)).cloned().collect();
    let part = |(bodies, is_choice): (Vec<Vec<Literal>>, bool)| Part {
        without_calls: bodies.iter().map(without_calls).collect(),
        needs: bodies.iter().map(needs).collect(),
        bodies,
        is_choice,
    };
    written.into_iter().map(part).collect()
}

struct Arranger<'a> {
    program: &'a Program,
    parts: &'a [Part],
    head: &'a Variables,
    given: &'a Variables,
    /// The variables of the rule's own body.
    outer: Variables,
    /// The variables that nothing but an `inline` atom binds. Its others it may only be able to test.
    left_to_inline: Variables,
    /// For each part, those that guard it.
    guards: Vec<Positions>,
}

impl<'a> Arranger<'a> {
    fn new(
        program: &'a Program,
        parts: &'a [Part],
        head: &'a Variables,
        given: &'a Variables,
    ) -> Self {
        let mut arranger = Self {
            program,
            parts,
            head,
            given,
            outer: parts.iter().flat_map(Part::variables).collect(),
            left_to_inline: Variables::new(),
            guards: Vec::new(),
        };
        arranger.left_to_inline = &arranger.outer - &arranger.bound_without(None);
        arranger.guards = (0..parts.len()).map(|position| arranger.guards_of(position)).collect();
        arranger
    }

    /// The parts that must run before the one at `position`: if it has a call, all that are written
    /// before it and can do without that call.
    fn guards_of(&self, position: usize) -> Positions {
        if self.parts[position].without_calls == self.parts[position].bodies {
            return Positions::new();
        }
        let bound = self.bound_without(Some(position));
        let can_run = |&earlier: &usize| {
            let Part { bodies, needs, .. } = &self.parts[earlier];
            bodies
                .iter()
                .zip(needs)
                .all(|(body, needs)| needs.is_subset(&self.bound_by(body, &bound)))
        };
        (0..position).filter(can_run).collect()
    }

    fn arrange(&self) -> Option<Chain> {
        let mut waiting: Positions = (0..self.parts.len()).collect();
        let mut links = Vec::new();
        let mut kept = Variables::new();
        while self.choices(&waiting).next().is_some() {
            let ready = self.ready(&waiting, &(&kept | self.given));
            let (link, later) = self.choices(&waiting).find_map(|choice| {
                let mut taken = &ready | &(&self.guards[choice] & &waiting);
                taken.insert(choice);
                let later = &waiting - &taken;
                Some((self.link(&taken, &later, &kept)?, later))
            })?;
            waiting = later;
            kept.clone_from(&link.kept);
            links.push(link);
        }
        let rest = waiting.iter().flat_map(|&it| self.parts[it].bodies[0].clone()).collect();
        Some(Chain { links, rest })
    }

    fn choices(&self, among: &Positions) -> impl Iterator<Item = usize> {
        among.iter().copied().filter(|&position| self.parts[position].is_choice)
    }

    /// The `waiting` literals that can run given `bound`, each with its guards.
    fn ready(&self, waiting: &Positions, bound: &Variables) -> Positions {
        let mut ready = waiting - &self.choices(waiting).collect();
        loop {
            let reached =
                self.bound_by(ready.iter().flat_map(|&it| &self.parts[it].bodies[0]), bound);
            let left = waiting - &ready;
            let before = ready.len();
            ready.retain(|&it| {
                self.guards[it].is_disjoint(&left) && self.parts[it].needs[0].is_subset(&reached)
            });
            if ready.len() == before {
                return ready;
            }
        }
    }

    /// The helper for the `taken` parts, if just one of them is a disjunction, and all its ways can
    /// run after a helper that has `kept` these variables.
    fn link(&self, taken: &Positions, later: &Positions, kept: &Variables) -> Option<Link> {
        let [choice] = Vec::from_iter(self.choices(taken))[..] else { return None };
        if taken.iter().any(|&position| !self.guards[position].is_disjoint(later)) {
            return None;
        }
        let variables = |positions: &Positions| -> Variables {
            positions.iter().flat_map(|&it| self.parts[it].variables()).collect()
        };
        let live = &(kept | &variables(taken)) & &(self.head | &variables(later));
        let way = |alternative: usize| {
            let mut body = Vec::new();
            let mut needed = live.clone();
            for part in taken.iter().map(|&position| &self.parts[position]) {
                let index = if part.is_choice { alternative } else { 0 };
                body.extend_from_slice(&part.bodies[index]);
                needed.extend(&part.needs[index]);
            }
            needed.is_subset(&self.bound_by(&body, &(kept | self.given))).then_some(body)
        };
        let bodies = (0..self.parts[choice].bodies.len()).map(way).collect::<Option<_>>()?;
        Some(Link { bodies, kept: live })
    }

    /// What the parts bind without the calls of the one at `position`, whichever alternatives are taken.
    fn bound_without(&self, position: Option<usize>) -> Variables {
        let mut bound = self.given.clone();
        loop {
            let before = bound.len();
            for (index, part) in self.parts.iter().enumerate() {
                let bodies =
                    if Some(index) == position { &part.without_calls } else { &part.bodies };
                let each = bodies.iter().map(|body| self.bound_by(body, &bound));
                bound = each.reduce(|left, right| &left & &right).unwrap_or(bound);
            }
            if bound.len() == before {
                return bound;
            }
        }
    }

    fn bound_by<'l>(
        &self,
        body: impl IntoIterator<Item = &'l Literal>,
        given: &Variables,
    ) -> Variables {
        let binder = |literal: &Literal| match literal {
            Literal::Atom(atom) if self.program.relations[atom.relation].inline => {
                let is_left = |arg: &&Term| !arg.variables().is_disjoint(&self.left_to_inline);
                let args = atom.args.iter().filter(is_left).cloned().collect();
                Literal::Atom(Atom { relation: atom.relation, args })
            }
            _ => literal.clone(),
        };
        bound_by_part(body.into_iter().map(binder).collect(), &self.outer, given)
    }
}
