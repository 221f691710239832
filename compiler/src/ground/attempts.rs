//! Finding how far each rule comes towards a fact that does not hold.
//!
//! An attempt is a denial whose body has the rule's origin, the literals that it has passed, and
//! the next one. The longest ones of a rule therefore end in a literal that fails.

use std::collections::BTreeSet;

use super::formulas::Connective;
use super::sketch::{Sketch, atom, helper_of};
use super::teller::Teller;
use crate::ir::{Literal, RelationId, Rule, Term};
use crate::logic::{Flow, as_atom};

/// One way in which a relation gets tuples.
pub(super) struct Way {
    /// The formula that tells its origin.
    pub(super) origin: Term,
    /// Normalized; `None` for stored tuples.
    pub(super) rule: Option<Rule>,
}

/// Adds the attempts for one relation to the query that explains it.
pub(super) struct Attempts<'a, 'b> {
    teller: &'a mut Teller<'b>,
    asked: RelationId,
    answers: RelationId,
    /// Whether a tuple can be derived and yet be absent.
    may_drop: bool,
    /// The relations that need values from their callers.
    needy: &'a BTreeSet<RelationId>,
}

impl<'a, 'b> Attempts<'a, 'b> {
    pub(super) fn new(
        teller: &'a mut Teller<'b>,
        needy: &'a BTreeSet<RelationId>,
        asked: RelationId,
        answers: RelationId,
    ) -> Self {
        let may_drop =
            !teller.program.is_plain(asked) && !teller.program.relations[asked].equivalence;
        Self { teller, asked, answers, may_drop, needy }
    }

    pub(super) fn add(&mut self, way: &Way) {
        // An attempt that comes nowhere, so that a rule with another head is listed too.
        let (sketch, fact) = Sketch::over(self.teller.program, self.asked);
        self.report(&sketch, &fact.args, &way.origin, &[]);
        let Some(rule) = &way.rule else { return };

        let (mut sketch, head) = (Sketch::of(rule), &rule.head);
        let earlier = sketch.variable("passed", self.teller.formulas.ty());
        let (mut flow, mut waiting) = (Flow::new(rule, head.variables()), rule.body.clone());
        let (mut reached, mut passed) =
            (Literal::Not(vec![head.clone().into()]), way.origin.clone());
        while let Some(next) = self.choose(&waiting, &flow) {
            let literal = waiting.remove(next);
            let attempt = self.extend(&passed, &literal, rule, &flow);
            self.report(&sketch, &head.args, &attempt, std::slice::from_ref(&reached));
            if waiting.is_empty() && !self.may_drop {
                return;
            }
            flow.pass(&literal);
            let further = self.extend(&passed, &literal, rule, &flow);
            let used: BTreeSet<_> = waiting.iter().flat_map(Literal::variables).collect();
            let live = &(flow.bound() & &used) - &head.variables();
            let program = &mut *self.teller.program;
            let columns = [
                program.relations[self.asked].columns.clone(),
                sketch.columns(live.iter().copied()),
                self.teller.formulas.columns(&["passed"]),
            ];
            let stage = helper_of(program, self.asked, "attempt", columns.concat());
            let values =
                Vec::from_iter(head.args.iter().cloned().chain(live.into_iter().map(Term::Var)));
            program.rules.push(sketch.rule(atom(stage, &values, [&further]), [reached, literal]));
            (reached, passed) = (atom(stage, &values, [&earlier]).into(), earlier.clone());
        }
        // Its origin once more says that the rule has come to its end.
        let whole = self.teller.formulas.connect(Connective::And, [&passed, &way.origin]);
        self.report(&sketch, &head.args, &whole, &[reached]);
    }

    /// The first literal that can run, unless a later one avoids a product or a lack of values.
    /// A call of a user's function waits for its guards.
    fn choose(&self, waiting: &[Literal], flow: &Flow) -> Option<usize> {
        let drawback = |&place: &usize| {
            as_atom(&waiting[place]).map_or((false, false), |atom| {
                let known = atom.args.iter().filter(|arg| flow.knows(arg)).count();
                let is_open = known < atom.args.len();
                (is_open && self.needy.contains(&atom.relation), is_open && known == 0)
            })
        };
        let is_early = |place: usize| place > 0 && self.teller.program.is_guarded(&waiting[place]);
        let ready = (0..waiting.len()).filter(|&place| flow.is_ready(&waiting[place]));
        ready.min_by_key(|place| (is_early(*place), drawback(place)))
    }

    /// `passed`, and then `literal` as far as `flow` knows it.
    fn extend(&mut self, passed: &Term, literal: &Literal, rule: &Rule, flow: &Flow) -> Term {
        let next = self.teller.literal(literal, rule, flow.bound());
        self.teller.formulas.connect(Connective::And, [passed, &next])
    }

    fn report(&mut self, sketch: &Sketch, fact: &[Term], attempt: &Term, body: &[Literal]) {
        let never = self.teller.formulas.connect(Connective::False, []);
        let head = atom(self.answers, fact, [&never, attempt]);
        self.teller.program.rules.push(sketch.rule(head, body.to_vec()));
    }
}
