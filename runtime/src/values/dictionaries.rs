//! The dictionaries of all domains.

use std::any::Any;

use super::composites::Composites;
use super::draft::PROVISIONAL;
use super::numbers::Numbers;
use super::symbols::Symbols;
use super::{Domain, ForeignDictionary, Holding};
use crate::storage::Id;

/// A value of any domain, as dictionaries take it.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// A number, by its bits.
    Number(u128),
    Symbol(&'a str),
    /// A variant and its fields.
    Composite(usize, &'a [Id]),
    Foreign(&'a dyn Any),
}

/// The values of one domain.
#[derive(Clone)]
pub(crate) enum Dictionary {
    Inline,
    Numbers32(Numbers<u32>),
    Numbers64(Numbers<u64>),
    Numbers128(Numbers<u128>),
    Symbols(Symbols),
    Composites(Composites),
    Foreign(ForeignDictionary),
}

impl Dictionary {
    fn empty(domain: Domain) -> Self {
        match domain {
            Domain::Inline(_) => Self::Inline,
            Domain::Numbered(scalar, _) => match scalar.bits() {
                ..=32 => Self::Numbers32(Numbers::default()),
                33..=64 => Self::Numbers64(Numbers::default()),
                _ => Self::Numbers128(Numbers::default()),
            },
            Domain::Symbols(_) => Self::Symbols(Symbols::default()),
            Domain::Composite(composite) => Self::Composites(Composites::new(composite)),
            Domain::Foreign(empty) => Self::Foreign(empty()),
        }
    }

    fn with_constants(domain: Domain) -> Self {
        let constants = match domain {
            Domain::Inline(_) | Domain::Foreign(_) => Vec::new(),
            Domain::Numbered(_, numbers) => numbers.iter().copied().map(Value::Number).collect(),
            Domain::Symbols(symbols) => symbols.iter().copied().map(Value::Symbol).collect(),
            Domain::Composite(composite) => {
                let rows = composite.constants.iter();
                rows.map(|row| Value::Composite(row[0] as usize, &row[1..])).collect()
            }
        };
        let mut dictionary = Self::empty(domain);
        for (position, constant) in constants.into_iter().enumerate() {
            let id = dictionary.id(constant);
            assert_eq!(id as usize, position, "the constants of a domain are distinct");
        }
        dictionary
    }

    /// How many values there are; `None` where values are their own ids.
    #[inline]
    pub fn len(&self) -> Option<usize> {
        Some(match self {
            Self::Inline => return None,
            Self::Numbers32(numbers) => numbers.len(),
            Self::Numbers64(numbers) => numbers.len(),
            Self::Numbers128(numbers) => numbers.len(),
            Self::Symbols(symbols) => symbols.len(),
            Self::Composites(composites) => composites.len(),
            Self::Foreign(foreign) => foreign.erased().len(),
        })
    }

    /// The bits of the number that has `id`, if it is here.
    #[inline]
    pub fn bits(&self, id: Id) -> Option<u128> {
        match self {
            Self::Inline => Some(id.into()),
            Self::Numbers32(numbers) => numbers.bits(id),
            Self::Numbers64(numbers) => numbers.bits(id),
            Self::Numbers128(numbers) => numbers.bits(id),
            _ => None,
        }
    }

    /// The value that has `id`.
    pub fn value(&self, id: Id) -> Value<'_> {
        match self {
            Self::Symbols(symbols) => Value::Symbol(symbols.text(id)),
            Self::Composites(composites) => {
                let (variant, fields) = composites.parts(id);
                Value::Composite(variant, fields)
            }
            Self::Foreign(foreign) => Value::Foreign(foreign.erased().value(id)),
            numbers => Value::Number(numbers.bits(id).unwrap_or_else(|| wrong_domain())),
        }
    }

    /// The id of `value`.
    #[inline]
    pub fn find(&self, value: Value<'_>) -> Option<Id> {
        match (self, value) {
            (Self::Inline, Value::Number(bits)) => Some(bits as Id),
            (Self::Numbers32(numbers), Value::Number(bits)) => numbers.find(bits),
            (Self::Numbers64(numbers), Value::Number(bits)) => numbers.find(bits),
            (Self::Numbers128(numbers), Value::Number(bits)) => numbers.find(bits),
            (Self::Symbols(symbols), Value::Symbol(text)) => {
                symbols.find(text.as_bytes(), Symbols::tag(text.as_bytes()))
            }
            (Self::Composites(all), Value::Composite(variant, fields)) => all.find(variant, fields),
            (Self::Foreign(foreign), Value::Foreign(value)) => foreign.erased().find(value),
            _ => wrong_domain(),
        }
    }

    /// The id of `value`; a new value gets the next one.
    #[inline]
    pub fn id(&mut self, value: Value<'_>) -> Id {
        match (self, value) {
            (Self::Inline, Value::Number(bits)) => bits as Id,
            (Self::Numbers32(numbers), Value::Number(bits)) => numbers.id(bits),
            (Self::Numbers64(numbers), Value::Number(bits)) => numbers.id(bits),
            (Self::Numbers128(numbers), Value::Number(bits)) => numbers.id(bits),
            (Self::Symbols(symbols), Value::Symbol(text)) => {
                symbols.id(text, Symbols::tag(text.as_bytes()))
            }
            (Self::Composites(all), Value::Composite(variant, fields)) => all.id(variant, fields),
            (Self::Foreign(foreign), Value::Foreign(value)) => foreign.id(value),
            _ => wrong_domain(),
        }
    }
}

#[cold]
pub(super) fn wrong_domain() -> ! {
    panic!("a value or an id was used with a domain that it does not belong to")
}

/// The values of all domains of one program.
#[derive(Clone)]
pub struct Dictionaries {
    domains: &'static [Domain],
    dictionaries: Vec<Holding>,
}

impl Dictionaries {
    /// Dictionaries that hold only the constants of `domains`.
    pub fn new(domains: &'static [Domain]) -> Self {
        let dictionaries =
            domains.iter().copied().map(Dictionary::with_constants).map(Holding::Own).collect();
        Self { domains, dictionaries }
    }

    /// For a stratum that is yet to be lent the dictionaries of `domains` that it needs.
    pub(crate) fn absent(domains: &'static [Domain]) -> Self {
        let holding = |domain: &Domain| match domain {
            Domain::Inline(_) => Holding::Own(Dictionary::Inline),
            _ => Holding::Absent,
        };
        Self { domains, dictionaries: domains.iter().map(holding).collect() }
    }

    /// Puts `holding` in place for `domain`, and gives what was there.
    pub(crate) fn exchange(&mut self, domain: usize, holding: Holding) -> Holding {
        std::mem::replace(&mut self.dictionaries[domain], holding)
    }

    /// The domains that these are the dictionaries of.
    pub fn domains(&self) -> &'static [Domain] {
        self.domains
    }

    #[inline]
    pub(crate) fn get(&self, domain: usize) -> &Dictionary {
        self.dictionaries[domain].get()
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, domain: usize) -> &mut Dictionary {
        self.dictionaries[domain].get_mut()
    }

    /// The id of `value`, if it has one.
    #[inline]
    pub(super) fn find(&self, domain: usize, value: Value<'_>) -> Option<Id> {
        let holding = &self.dictionaries[domain];
        let id = holding.get().find(value)?;
        (!matches!(holding, Holding::Lent(loan) if id >= loan.visible)).then_some(id)
    }

    /// The id of `value`; a new value gets the next one, unless the dictionary is only to be read.
    #[inline]
    pub(super) fn id(&mut self, domain: usize, value: Value<'_>) -> Option<Id> {
        if let Holding::Lent(loan) = &self.dictionaries[domain] {
            // Only a new value is worth a copy of the dictionary.
            let id = self.find(domain, value);
            if id.is_some() || !loan.is_writable {
                return id;
            }
        }
        Some(self.get_mut(domain).id(value))
    }
}

/// Values created on top of shared [`Dictionaries`], whose ids follow the ids there.
///
/// It is meaningful only beside those dictionaries, and only while they do not change.
#[derive(Clone, Default)]
pub struct Extension {
    /// The domains that have new values, in ascending order.
    dictionaries: Vec<(usize, Dictionary)>,
    /// Whether the ids start at [`PROVISIONAL`] instead, so that the dictionaries may change.
    is_provisional: bool,
}

impl Extension {
    pub(super) fn provisional() -> Self {
        Self { dictionaries: Vec::new(), is_provisional: true }
    }

    /// The id of its first value in a domain that has the dictionary `base`.
    pub(super) fn first_id(&self, base: &Dictionary) -> Id {
        if self.is_provisional { PROVISIONAL } else { base.len().unwrap_or(0) as Id }
    }

    pub(super) fn get(&self, domain: usize) -> Option<&Dictionary> {
        Some(&self.dictionaries[self.position(domain).ok()?].1)
    }

    pub(super) fn get_or_create(&mut self, base: &Dictionaries, domain: usize) -> &mut Dictionary {
        let position = self.position(domain).unwrap_or_else(|position| {
            self.dictionaries.insert(position, (domain, Dictionary::empty(base.domains[domain])));
            position
        });
        &mut self.dictionaries[position].1
    }

    fn position(&self, domain: usize) -> Result<usize, usize> {
        self.dictionaries.binary_search_by_key(&domain, |(domain, _)| *domain)
    }
}
