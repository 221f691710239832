//! Queries that gather the ground rules on which some atoms depend, from the top down.

use super::formulas::{Connective, Formulas};
use super::sketch::{Sketch, atom, helper_of};
use crate::ir::{Atom, Comparison, Literal, Program, RelationId, Term};

/// The relations of one such query. Each starts with the query's parameters.
pub(super) struct Relevance<'a> {
    formulas: &'a Formulas,
    sketch: Sketch,
    parameters: Vec<Term>,
    /// Three variables for formulas.
    variables: [Term; 3],
    /// The formulas that matter.
    needed: RelationId,
    /// The ground rules that matter. Their bodies do too.
    pub(super) rules: RelationId,
    /// The query's own relation: those, and any that are added without being followed.
    pub(super) answers: RelationId,
}

impl<'a> Relevance<'a> {
    /// Starts from the atoms of `asked`, whose first `parameters` columns the caller binds.
    pub(super) fn new(
        program: &mut Program,
        formulas: &'a mut Formulas,
        asked: RelationId,
        parameters: usize,
    ) -> Self {
        let (mut sketch, tuple) = Sketch::over(program, asked);
        let goal = formulas.atom(program, &tuple);
        let variables =
            ["formula", "part", "other"].map(|name| sketch.variable(name, formulas.ty()));
        let mut declare = |suffix, names: &[&str]| {
            let given = &program.relations[asked].columns[..parameters];
            helper_of(program, asked, suffix, [given, &formulas.columns(names)].concat())
        };
        let this = Self {
            needed: declare("needed", &["formula"]),
            rules: declare("relevant", &["head", "body"]),
            answers: declare("ground", &["head", "body"]),
            parameters: tuple.args[..parameters].to_vec(),
            formulas,
            sketch,
            variables,
        };
        let [formula, part, other] = &this.variables;
        let both = this.needed(&this.formulas.connect(Connective::And, [part, other]));
        let answer = atom(this.answers, &this.parameters, [formula, part]);
        program.rules.extend([
            this.sketch
                .rule(this.rule(&this.formulas.connect(Connective::Goal, []), &goal), [tuple]),
            this.sketch.rule(this.needed(part), [this.rule(formula, part)]),
            this.sketch.rule(this.needed(part), [both.clone()]),
            this.sketch.rule(this.needed(other), [both]),
            this.sketch.rule(answer, [this.rule(formula, part)]),
        ]);
        this
    }

    /// Takes the rules of each atom that matters from `source`.
    pub(super) fn draw_on(&self, program: &mut Program, source: RelationId) {
        let [head, body, _] = &self.variables;
        let found = [self.needed(head), atom(source, &[], [head, body])];
        program.rules.push(self.sketch.rule(self.rule(head, body), found));
    }

    /// Also takes from `source` whatever has an atom in common with what matters, and so each
    /// denial that can bear on it. `links` is what [`add_links`] has made of it.
    pub(super) fn draw_on_connected(
        &self,
        program: &mut Program,
        source: RelationId,
        links: RelationId,
    ) {
        self.draw_on(program, source);
        let [formula, other, _] = &self.variables;
        let negation = self.formulas.connect(Connective::Not, [formula]);
        let never = self.formulas.connect(Connective::False, []);
        program.rules.extend([
            self.sketch.rule(self.needed(formula), [self.needed(&negation)]),
            self.sketch.rule(
                self.needed(other),
                [self.needed(formula), atom(links, &[], [formula, other])],
            ),
            self.sketch.rule(
                self.rule(&never, formula),
                [self.needed(formula), atom(source, &[], [&never, formula])],
            ),
        ]);
    }

    fn needed(&self, formula: &Term) -> Atom {
        atom(self.needed, &self.parameters, [formula])
    }

    fn rule(&self, head: &Term, body: &Term) -> Atom {
        atom(self.rules, &self.parameters, [head, body])
    }
}

/// A new relation that leads up through `rules`: from each part of a formula to the whole, and
/// from each body to its head.
pub(super) fn add_links(
    program: &mut Program,
    formulas: &Formulas,
    rules: RelationId,
) -> RelationId {
    let links = helper_of(program, rules, "links", formulas.columns(&["from", "to"]));
    let (mut sketch, rule) = Sketch::over(program, rules);
    let [part, other, above] =
        &["part", "other", "above"].map(|name| sketch.variable(name, formulas.ty()));
    let link = |from: &Term, to: &Term| atom(links, &[], [from, to]);
    // All facts and all denials would meet in these two.
    let hubs = [Connective::False, Connective::True].map(|it| formulas.connect(it, []));
    let unlike = rule
        .args
        .iter()
        .zip(hubs)
        .map(|(it, hub)| Literal::Compare(Comparison::NotEqual, it.clone(), hub));
    let body = Vec::from_iter(unlike.chain([rule.clone().into()]));
    program.rules.push(sketch.rule(link(&rule.args[1], &rule.args[0]), body));
    let (both, negation) = (
        formulas.connect(Connective::And, [part, other]),
        formulas.connect(Connective::Not, [part]),
    );
    for (from, whole) in [(part, &both), (other, &both), (part, &negation)] {
        program.rules.push(sketch.rule(link(from, whole), [link(whole, above)]));
    }
    links
}
