//! What becomes of a query's tuples, where they are not simply its answers.

use super::{Call, Solution};
use crate::engine::{Reading, Results};
use crate::files::literal;
use crate::ground::{self, Program, Wording};
use crate::storage::{Id, Relation};
use crate::typed::{AnswerSet, Row};
use crate::{Answers, Error, Explanation, ThreeValued};

impl<'a> Solution<'a> {
    /// The true and the unknown tuples of an output.
    pub fn three_valued<R: Row>(
        self,
        certain: usize,
        unknown: usize,
    ) -> ThreeValued<crate::Relation<'a, R>> {
        ThreeValued { certain: self.relation(certain), unknown: self.relation(unknown) }
    }

    /// [`ask`](Self::ask) for a query whose answers may be unknown.
    pub fn ask_three_valued<A: Row, R: Row>(
        self,
        query: usize,
        arguments: &A::Value<'_>,
    ) -> Result<ThreeValued<Answers<'a, R>>, Error> {
        let call = self.call::<A>(query, arguments)?;
        let Reading::ThreeValued(results) = call.query.reading else { misread() };
        let ThreeValued { certain, unknown } = call.three_valued(results);
        Ok(ThreeValued { certain: Answers::new(certain), unknown: Answers::new(unknown) })
    }

    /// [`ask`](Self::ask) for the query that explains a fact.
    pub fn explain<A: Row>(self, query: usize, fact: &A::Value<'_>) -> Result<Explanation, Error> {
        let call = self.call::<A>(query, fact)?;
        let Reading::Proof(wording) = call.query.reading else { misread() };
        Ok(call.explanation(wording))
    }
}

impl<'a> Call<'a> {
    /// Splits the tuples by their last column, which tells whether one is certain.
    pub(crate) fn three_valued(self, results: &'static Results) -> ThreeValued<AnswerSet<'a>> {
        let (mut possible, mut certain) = (Vec::new(), Vec::new());
        let mut tuples = self.found.tuples.tuples();
        while let Some((&is_certain, row)) = tuples.next().and_then(<[Id]>::split_last) {
            let rows = if is_certain == 0 { &mut possible } else { &mut certain };
            rows.extend_from_slice(if row.is_empty() { &[0] } else { row });
        }
        let [possible, certain] = [possible, certain].map(|rows| results.relation(rows));
        let unknown = AnswerSet {
            tuples: possible.without(&certain),
            columns: results.columns,
            dictionaries: self.found.dictionaries,
            extension: self.found.extension.clone(),
            profile: None,
        };
        let certain = AnswerSet { tuples: certain, columns: results.columns, ..self.found };
        ThreeValued { certain, unknown }
    }

    pub(crate) fn explanation(&self, wording: &'static Wording) -> Explanation {
        let reader = self.found.reader();
        let values = self.solution.parameters(self.query).iter().zip(&self.arguments);
        let values = Vec::from_iter(values.map(|(column, &id)| literal(reader, column.domain, id)));
        let fact = format!("{}({})", self.query.name, values.join(", "));
        ground::explain(fact, self.ground_rules(), wording, reader, self.formulas())
    }

    /// The tuples as ground rules.
    pub(super) fn ground_rules(&self) -> Program {
        Program::read(&self.found.tuples, self.found.reader(), self.formulas())
    }

    /// The domain of the formulas in ground rules.
    pub(super) fn formulas(&self) -> usize {
        self.found.columns[0].domain
    }
}

impl Results {
    pub(super) fn relation(&'static self, rows: Vec<Id>) -> Relation {
        let mut relation = Relation::new(self.shape);
        relation.extend(rows);
        relation
    }
}

pub(super) fn misread() -> ! {
    unreachable!("generated code reads a query as its plan says")
}
