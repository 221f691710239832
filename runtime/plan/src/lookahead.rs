//! The lookups whose keys can be read off the outermost scan, and so loaded before their turn.

use crate::{Id, Operand, Pattern, ReadId, SetId, Step, VarId};

/// The most lookups that are prepared for one scan.
const MOST: usize = 2;

/// A lookup that the turns of a scan will make.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookahead {
    /// The number of the scan's loop.
    pub scan: usize,
    /// The table that is searched.
    pub table: ReadId,
    /// What it is searched for.
    pub key: Vec<KeyPart>,
}

/// Where an id of a [`Lookahead`]'s key comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyPart {
    /// This column of the scanned key.
    Column(usize),
    /// Each id of the scanned set.
    Member,
    /// It is this constant.
    Id(Id),
}

impl Lookahead {
    /// The widest key that is prepared.
    pub const WIDEST: usize = 4;

    /// Those of the first loop of `steps`, if that scans a whole table.
    pub(crate) fn of(steps: &[Step]) -> Vec<Self> {
        let mut steps = steps.iter().skip_while(|step| step.as_loop().is_none());
        let Some(Step::Scan { at, group: None, key, set, .. }) = steps.next() else {
            return Vec::new();
        };
        let mut finder =
            Finder { scan: at.number, key, set: *set, member: None, found: Vec::new() };
        finder.follow(steps);
        finder.found.truncate(MOST);
        finder.found
    }
}

struct Finder<'a> {
    scan: usize,
    key: &'a [Pattern],
    set: SetId,
    /// The variable that runs through the set.
    member: Option<VarId>,
    found: Vec<Lookahead>,
}

impl<'a> Finder<'a> {
    fn follow(&mut self, steps: impl Iterator<Item = &'a Step>) {
        for step in steps {
            match step {
                &Step::Each { var, set, .. } if set == self.set => self.member = Some(var),
                Step::Lookup { table, key, .. } | Step::Probe { table, key, .. } => {
                    self.note(*table, key);
                }
                Step::Scan { group: Some(group), .. } => self.note(group.index, &group.by),
                _ => step.body().into_iter().for_each(|body| self.follow(body.iter())),
            }
        }
    }

    fn note(&mut self, table: ReadId, key: &[Operand]) {
        let part = |&id: &Operand| match id {
            Operand::Id(id) => Some(KeyPart::Id(id)),
            Operand::Var(var) if Some(var) == self.member => Some(KeyPart::Member),
            Operand::Var(var) => {
                self.key.iter().position(|&it| it == Pattern::Bind(var)).map(KeyPart::Column)
            }
        };
        let key = key.iter().map(part).collect::<Option<Vec<_>>>();
        let key = key.filter(|key| (1..=Lookahead::WIDEST).contains(&key.len()));
        self.found.extend(key.map(|key| Lookahead { scan: self.scan, table, key }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Loop;
    use crate::ids::Id as _;

    #[test]
    fn only_keys_that_the_scan_gives_are_prepared() {
        let at = |number| Loop { number, is_divided: false, is_resumable: false };
        let [x, y, z] = [0, 1, 2].map(VarId::new);
        let [scanned, found] = [0, 1].map(SetId::new);
        let lookup = |table, key: [Operand; 2]| Step::Lookup {
            set: found,
            table: ReadId::new(table),
            key: key.into(),
        };
        let key = vec![Pattern::Any, Pattern::Bind(x)];
        let steps = [
            Step::Scan { at: at(0), table: ReadId::new(0), group: None, key, set: scanned },
            lookup(1, [Operand::Id(7), Operand::Var(x)]),
            Step::Each { at: at(1), var: z, set: found },
            lookup(2, [Operand::Var(z), Operand::Var(x)]),
            Step::Each { at: at(2), var: y, set: scanned },
            Step::Exists {
                body: vec![lookup(3, [Operand::Var(y), Operand::Var(x)])],
                expected: true,
            },
        ];
        let prepared = |table, first| Lookahead {
            scan: 0,
            table: ReadId::new(table),
            key: vec![first, KeyPart::Column(1)],
        };
        assert_eq!(
            Lookahead::of(&steps),
            [prepared(1, KeyPart::Id(7)), prepared(3, KeyPart::Member)]
        );
    }
}
