//! Groups of columns that hold the same values, and how each group turns values into ids.
//!
//! Columns that no rule joins get separate dictionaries. That keeps ids small and sets dense.

mod infer;

use std::collections::BTreeMap;

pub(super) use infer::{VariableDomains, infer};

use backfix_plan::{Id, Scalar};

use crate::ids::{Id as _, IdVec, define_id};
use crate::ir::{
    CompositeId, Constant, Constructor, FloatType, ForeignId, IntType, RelationId, Term, Type,
};

define_id! {
    /// Names a [`Domain`].
    DomainId
}

/// The domains of a program.
#[derive(Debug)]
pub struct Domains {
    /// Each domain.
    pub all: IdVec<DomainId, Domain>,
    /// The domain of each column of each relation.
    pub columns: IdVec<RelationId, Vec<DomainId>>,
    /// The domain of the values of each composite type.
    pub composites: IdVec<CompositeId, DomainId>,
    /// The domain of the values of each Rust type.
    pub foreign: IdVec<ForeignId, DomainId>,
    /// The domain of each field of each variant.
    pub fields: BTreeMap<Constructor, Vec<DomainId>>,
}

/// Values that may meet in a join.
#[derive(Debug)]
pub struct Domain {
    /// Their type.
    pub ty: Type,
    /// Whether a value's bits are its id. Otherwise a dictionary numbers them.
    pub inline: bool,
    /// The values that the dictionary starts with.
    pub constants: Constants,
}

/// The constants of a domain, in the order of their ids.
#[derive(Debug, Default)]
pub struct Constants {
    /// Those of a domain of numbers or symbols.
    pub scalars: Vec<Constant>,
    /// Those of a composite domain: the variant, then the ids of the fields.
    pub composites: Vec<Vec<Id>>,
    scalar_ids: BTreeMap<Constant, Id>,
    composite_ids: BTreeMap<Vec<Id>, Id>,
}

impl Domains {
    /// The id in `domain` of `term`, which is built from constants alone.
    pub(super) fn id_of(&mut self, term: &Term, domain: DomainId) -> Id {
        match term {
            Term::Const(constant) if self.all[domain].inline => constant.bits() as Id,
            Term::Const(constant) => {
                let Constants { scalars, scalar_ids, .. } = &mut self.all[domain].constants;
                number(scalars, scalar_ids, constant.clone())
            }
            Term::Construct(constructor, fields) => {
                let mut row = vec![constructor.variant as Id];
                for (field, domain) in fields.iter().zip(self.fields[constructor].clone()) {
                    row.push(self.id_of(field, domain));
                }
                let Constants { composites, composite_ids, .. } = &mut self.all[domain].constants;
                number(composites, composite_ids, row)
            }
            _ => unreachable!("flat rules have only variables and constants as operands"),
        }
    }

    /// `ty`, as the runtime knows it.
    pub fn runtime_type(&self, ty: Type) -> backfix_plan::Type {
        use backfix_plan::Type as Runtime;
        match ty {
            Type::Int(int) => Runtime::Scalar(integer(int)),
            Type::Float(FloatType::F32) => Runtime::Scalar(Scalar::F32),
            Type::Float(FloatType::F64) => Runtime::Scalar(Scalar::F64),
            Type::Bool => Runtime::Scalar(Scalar::Bool),
            Type::Symbol => Runtime::Symbol,
            Type::Composite(composite) => Runtime::Composite(self.composites[composite].index()),
            Type::Foreign(foreign) => Runtime::Foreign(self.foreign[foreign].index()),
        }
    }
}

fn integer(int: IntType) -> Scalar {
    let [signed, unsigned] = match int.bits {
        _ if int.pointer_sized => [Scalar::Isize, Scalar::Usize],
        8 => [Scalar::I8, Scalar::U8],
        16 => [Scalar::I16, Scalar::U16],
        32 => [Scalar::I32, Scalar::U32],
        64 => [Scalar::I64, Scalar::U64],
        _ => [Scalar::I128, Scalar::U128],
    };
    if int.signed { signed } else { unsigned }
}

fn number<T: Clone + Ord>(values: &mut Vec<T>, ids: &mut BTreeMap<T, Id>, value: T) -> Id {
    *ids.entry(value).or_insert_with_key(|value| {
        values.push(value.clone());
        values.len() as Id - 1
    })
}

impl Constant {
    /// The bits of a number or a `bool` in its own type, extended with zeros.
    pub fn bits(&self) -> u128 {
        match *self {
            Self::Int(ty, value) => value.cast_unsigned() & (u128::MAX >> (128 - ty.bits)),
            Self::Float(FloatType::F32, bits) => (f64::from_bits(bits) as f32).to_bits().into(),
            Self::Float(FloatType::F64, bits) => bits.into(),
            Self::Bool(value) => value.into(),
            Self::Symbol(_) => unreachable!("a symbol is not a number"),
        }
    }
}
